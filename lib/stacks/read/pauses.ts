// Tells how long a source has kept its reader waiting, which is all that shows that a dump is over.

const TICK_MS = 100;

/** The time that has been spent waiting for input, in all. A slow reader adds nothing to it. */
export class Waited {
  constructor(readonly ms: number) {}
}

/** The source's chunks, and a `Waited` for each tick, until a pause has lasted `longestMs`. */
export async function* withPauses<Chunk>(
  source: AsyncIterable<Chunk>,
  longestMs: number,
): AsyncGenerator<Chunk | Waited, void> {
  const chunks = (async function* () {
    yield* source;
  })();
  let waitedMs = 0;
  let toldMs = 0;
  let next: Promise<IteratorResult<Chunk>> | undefined;
  try {
    for (let pauseMs = 0; ;) {
      next ??= chunks.next();
      const since = performance.now();
      const result = await (pauseMs > longestMs + 2 * TICK_MS ? next : withinTick(next));
      // A blocked event loop makes a timer late, and says nothing of the source.
      waitedMs += result ? Math.min(TICK_MS, performance.now() - since) : TICK_MS;
      pauseMs = result ? 0 : pauseMs + TICK_MS;
      if (result) next = undefined;
      if (result?.done) return;
      if (result) yield result.value;
      if (waitedMs - toldMs >= TICK_MS - 1) yield new Waited((toldMs = waitedMs));
    }
  } finally {
    // A read that is still pending would hold up `return`, so a stream is closed directly.
    if (next) (source as { destroy?: () => void }).destroy?.();
    const closing = chunks.return().catch(() => undefined);
    if (!next) await closing;
  }
}

function withinTick<T>(promise: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout>;
  const tick = new Promise<undefined>(
    (resolve) => (timer = setTimeout(() => resolve(undefined), TICK_MS)),
  );
  return Promise.race([promise, tick]).finally(() => clearTimeout(timer));
}
