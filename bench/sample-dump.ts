import { seededRandom } from '../lib/stats/random.js';

const HEADER = 'goroutine ';

const STATES = ['select', 'IO wait', 'chan receive', 'semacquire', 'sleep', 'running'];

/** A server's usual mix: short library paths, long module paths, methods and generics. */
const CALLS = [
  ['internal/poll.runtime_pollWait', '/usr/local/go/src/runtime/netpoll.go'],
  ['internal/poll.(*FD).Read', '/usr/local/go/src/internal/poll/fd_unix.go'],
  ['net.(*conn).Read', '/usr/local/go/src/net/net.go'],
  ['bufio.(*Reader).fill', '/usr/local/go/src/bufio/bufio.go'],
  ['net/http.(*conn).serve', '/usr/local/go/src/net/http/server.go'],
  ['net/http.HandlerFunc.ServeHTTP', '/usr/local/go/src/net/http/server.go'],
  ['sync.(*Mutex).lockSlow', '/usr/local/go/src/sync/mutex.go'],
  ['main.run.func2', '/src/shop/main.go'],
  ['example.com/shop/orders.(*Store).Reserve', '/src/shop/orders/store.go'],
  ['example.com/pool/v2.(*Pool[...]).Acquire', '/go/pkg/mod/example.com/pool/v2@v2.4.1/pool.go'],
] as const;

/** A Go server's dump of at least `bytes` bytes, in whole records. It is the same on every call. */
export function sampleDump(bytes: number): { dump: Buffer; threads: number } {
  const random = seededRandom(1);
  const below = (limit: number): number => Math.floor(random() * limit);
  const records: string[] = [];
  for (let length = 0; length < bytes; length += records.at(-1)!.length) {
    records.push(sampleRecord(records.length + 1, below));
  }
  return { dump: Buffer.from(records.join('')), threads: records.length };
}

type RandomBelow = (limit: number) => number;

function sampleRecord(id: number, below: RandomBelow): string {
  const hex = (limit: number) => `0x${below(limit).toString(16)}`;
  const pointer = () => `0x${(0xc000000000 + 8 * below(1 << 24)).toString(16)}`;
  const argument = () =>
    [pointer(), `${hex(256)}?`, `{${pointer()}, ${hex(4096)}, ${hex(4096)}}`][below(3)];
  const place = (file: string) => `\t${file}:${1 + below(2000)}`;
  const someCall = () => CALLS[below(CALLS.length)]!;

  const wait = below(2) === 0 ? `, ${1 + below(600)} minutes` : '';
  const lines = [`${HEADER}${id} [${STATES[below(STATES.length)]}${wait}]:`];
  for (let frames = 2 + below(14); frames > 0; frames--) {
    const [func, file] = someCall();
    const isInlined = below(6) === 0;
    const list = isInlined ? '...' : Array.from({ length: below(4) }, argument).join(', ');
    lines.push(`${func}(${list})`, place(file) + (isInlined ? '' : ` +${hex(2048)}`));
  }
  const [creator, file] = someCall();
  lines.push(`created by ${creator}`, `${place(file)} +${hex(2048)}`);
  return `${lines.join('\n')}\n\n`;
}
