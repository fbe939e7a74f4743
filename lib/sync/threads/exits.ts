// Objects that are recovered, with no call from the program, when a worker of this thread ends.
import { placeAfter, type Place, type SharedMemory } from '../memory.js';
import { unchecked } from '../unchecked.js';

/** The word before such an object. After an `Arena.reset` it is gone, and the bytes are not ours. */
export const SIGNATURE_BYTES = 8;
const signatureFor = (bytes: number): number => 0x5ea70000 + bytes;

type Recover = (threadId: number) => unknown;

/** By offset. A memory is listed for as long as a handle can reach it. */
const objectsIn = new WeakMap<SharedMemory, Map<number, { bytes: number; recover: Recover }>>();
const memories = new Set<WeakRef<SharedMemory>>();
const unlist = new FinalizationRegistry<WeakRef<SharedMemory>>((gone) => memories.delete(gone));

/**
 * A pool's thread may get a memory with every task, and never turn the event loop that unlists them.
 * So a thread lists only this many until it has a worker of its own.
 */
let mostMemories = 1024;

function recoverAll(threadId: number, memory: SharedMemory): void {
  const words = unchecked(new Int32Array(memory.buffer));
  for (const [byteOffset, { bytes, recover }] of objectsIn.get(memory)!) {
    if (Atomics.load(words, byteOffset / 4) === signatureFor(bytes)) recover(threadId);
  }
}

// A terminated thread runs no last line, so only the thread that started it hears of its end.
process.on('worker', (worker) => {
  const { threadId } = worker;
  mostMemories = Infinity;
  if (threadId < 0) return;
  worker.prependOnceListener(
    'exit',
    unchecked(() => {
      for (const listed of memories) {
        const memory = listed.deref();
        if (memory) recoverAll(threadId, memory);
      }
    }),
  );
});

/** Puts a signature at `place`, and opens an object of so many bytes after it. */
export function recoveredOnExit<Shared extends { recover: Recover }>(
  place: Place,
  bytes: number,
  open: (place: Place) => Shared,
): Shared {
  const { memory, byteOffset } = place;
  if (!objectsIn.has(memory) && memories.size < mostMemories) {
    const listed = new WeakRef(memory);
    objectsIn.set(memory, new Map());
    memories.add(listed);
    unlist.register(memory, listed);
  }
  const shared = open(placeAfter(place, SIGNATURE_BYTES));
  objectsIn.get(memory)?.set(byteOffset, { bytes, recover: (id) => shared.recover(id) });
  Atomics.store(unchecked(new Int32Array(memory.buffer, byteOffset, 1)), 0, signatureFor(bytes));
  return shared;
}
