import type { Labels } from './label-cache.js';

/** Stops a timer, records its seconds and returns them. Labels known only now can be added. */
export type StopTimer<Label extends string = string> = (labels?: Labels<Label>) => number;

export function startTimer<Label extends string>(
  record: (seconds: number, labels: Labels<Label> | undefined) => void,
): StopTimer<Label> {
  const startedAt = performance.now();
  return (labels) => {
    const seconds = (performance.now() - startedAt) / 1000;
    record(seconds, labels);
    return seconds;
  };
}
