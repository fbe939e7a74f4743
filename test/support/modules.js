import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './processes.js';

/** The text of a counter module that runs `step` before each add, and `more` members. */
export const counterText = (step, more = '') => `
const nap = new Int32Array(new SharedArrayBuffer(4));
const spin = (ms) => { for (const end = performance.now() + ms; performance.now() < end; ); };
const sleep = (ms) => Atomics.wait(nap, 0, 0, ms);
export default {
  name: 'mine',
  setup({ allocate }) {
    const { memory, byteOffset } = allocate(4);
    return new Int32Array(memory.buffer, byteOffset, 1);
  },
  step(cell) { ${step}; Atomics.add(cell, 0, 1); },
  total: (cell) => Atomics.load(cell, 0),
  ${more}
};`;

/** A step that spins on the clock has a known rate on any machine. */
export function savedCounter(step, { more, name = 'counter.mjs', folder = scratchFolder() } = {}) {
  const file = path.join(folder, name);
  writeFileSync(file, counterText(step, more));
  return file;
}

/** Members for a module whose threads share these words. */
export const SHARED_WORDS = `setup({ allocate }) {
  const { memory, byteOffset } = allocate(256);
  return new Int32Array(memory.buffer, byteOffset, 64);
}`;
