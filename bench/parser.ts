import { parseDump } from '../lib/stacks/text.js';

const MIB = 1024 * 1024;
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
export function sampleDump(bytes: number): Buffer {
  const below = seededRandom();
  const records: string[] = [];
  for (let length = 0; length < bytes; length += records.at(-1)!.length) {
    records.push(sampleRecord(records.length + 1, below));
  }
  return Buffer.from(records.join(''));
}

/** Times one pass from bytes to thread objects. A pass that misreads the dump throws. */
export function parserMiBPerSecond(dump: Buffer): number {
  const start = performance.now();
  const { threads, errors } = parseDump(dump);
  const seconds = (performance.now() - start) / 1000;
  const expected = countHeaders(dump);
  if (threads.length !== expected || errors.length > 0) {
    throw new Error(`read ${threads.length} of ${expected} threads, with ${errors.length} errors`);
  }
  return dump.length / MIB / seconds;
}

function countHeaders(dump: Buffer): number {
  let count = 0;
  for (let at = dump.indexOf(HEADER); at >= 0; at = dump.indexOf(HEADER, at + 1)) {
    if (at === 0 || dump[at - 1] === 0x0a) count++;
  }
  return count;
}

type Random = (limit: number) => number;

function sampleRecord(id: number, below: Random): string {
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

/** The Lehmer generator, whose products stay exact in a double. */
function seededRandom(): Random {
  let state = 1;
  return (limit) => {
    state = (state * 48_271) % 0x7fffffff;
    return state % limit;
  };
}
