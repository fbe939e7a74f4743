// Standard error for a service, which must outlast a reader that stalls and a disk that is full.
import { Writable } from 'node:stream';

/** What may wait for a slow reader. Anything more is dropped. */
const MOST_WAITING_BYTES = 1 << 20;

const stderr: NodeJS.WriteStream & { _handle?: { setBlocking?(on: boolean): void } } =
  process.stderr;

let dropped = 0;

/** Each text is a write of its own, so that those of several processes do not mix in a pipe. */
const waiting = new Writable({
  write(text: Buffer, _, done) {
    // Our processes share the descriptor, and it turns blocking whenever one starts or exits.
    stderr._handle?.setBlocking?.(false);
    stderr.write(text);
    if (stderr.writableLength === 0) done();
    else stderr.write('', () => done());
  },
});

stderr.on('error', () => dropped++);

/** Never blocks or throws. It writes at once if there is room, so a crash loses nothing. */
export function writeOrDrop(text: string): void {
  if (waiting.writableLength > MOST_WAITING_BYTES) dropped++;
  else waiting.write(text);
}

/** How many writes have been lost so far. */
export const droppedWrites = (): number => dropped;
