// Words that threads sign with their marks, wiped when a worker of this thread ends.
import { placeAfter, type Place, type SharedMemory } from '../memory.js';
import { markOf } from './this-thread.js';

/** The word before the marks. After an `Arena.reset` it is gone, and the bytes are not ours. */
export const SIGNATURE_BYTES = 4;
const signatureFor = (count: number): number => 0x5ea70000 + count;

/** How many marks are at each offset. A memory is listed for as long as a handle can reach it. */
const tablesIn = new WeakMap<SharedMemory, Map<number, number>>();
const memories = new Set<WeakRef<SharedMemory>>();
const unlist = new FinalizationRegistry<WeakRef<SharedMemory>>((gone) => memories.delete(gone));

/**
 * A pool's thread may get a memory with every task, and never turn the event loop that unlists them.
 * So a thread lists only this many until it has a worker of its own.
 */
let mostMemories = 1024;

function wipe(mark: number, memory: SharedMemory): void {
  const words = new Int32Array(memory.buffer);
  for (const [byteOffset, count] of tablesIn.get(memory)!) {
    const signature = byteOffset / 4;
    if (Atomics.load(words, signature) !== signatureFor(count)) continue;
    for (let at = signature + 1; at <= signature + count; at++) {
      if (words[at] === mark) Atomics.compareExchange(words, at, mark, 0);
    }
  }
}

// A terminated thread runs no last line, so only the thread that started it learns of its end.
process.on('worker', (worker) => {
  const { threadId } = worker;
  mostMemories = Infinity;
  if (threadId < 0) return;
  worker.prependOnceListener('exit', () => {
    for (const listed of memories) {
      const memory = listed.deref();
      if (memory) wipe(markOf(threadId), memory);
    }
  });
});

/** Puts a signature at `place`, and returns where the `count` marks go. */
export function wipedOnExit(count: number, place: Place): Place {
  const { memory, byteOffset } = place;
  if (!tablesIn.has(memory) && memories.size < mostMemories) {
    const listed = new WeakRef(memory);
    tablesIn.set(memory, new Map());
    memories.add(listed);
    unlist.register(memory, listed);
  }
  tablesIn.get(memory)?.set(byteOffset, count);
  Atomics.store(new Int32Array(memory.buffer, byteOffset, 1), 0, signatureFor(count));
  return placeAfter(place, SIGNATURE_BYTES);
}
