// A sender returns `>` and the digits that it sent, and a receiver `<` and those that it got.
import { expect } from 'vitest';
import { explore } from './explore.js';

const digitsOf = (values, mark) =>
  values.filter((value) => value?.[0] === mark).flatMap((value) => [...value.slice(1)]);

/** One sender's values are 1 to 4, and the other's 5 to 8. */
export function misorderIn(values) {
  const isRising = (digits) => digits.join() === [...new Set(digits)].sort().join();
  const runs = values.flatMap((value) => {
    const got = digitsOf([value], '<');
    return [got.filter((digit) => digit < 5), got.filter((digit) => digit >= 5)];
  });
  return !runs.every(isRising) && 'out of order';
}

export const eachOnce = (values) =>
  digitsOf(values, '>').sort().join() === digitsOf(values, '<').sort().join()
    ? misorderIn(values)
    : 'lost or made up';

export async function expectSound(programs, options, ending) {
  const { failure, endings } = await explore(programs, {
    preemptions: 2,
    judge: eachOnce,
    ...options,
  });
  expect(failure).toBeUndefined();
  expect([...endings].join('\n')).toMatch(ending);
}
