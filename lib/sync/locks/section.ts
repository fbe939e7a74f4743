import type { Repair } from '../threads/recover-on-exit.js';

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';

/** Runs `section`, and unlocks when it has returned or thrown, or when its promise has settled. */
export function runThenUnlock<T>(section: () => T, lock: { unlock(): void }): T {
  let isPending = false;
  try {
    const result = section();
    if (!isThenable(result)) return result;
    isPending = true;
    return Promise.resolve(result).finally(() => lock.unlock()) as T;
  } finally {
    if (!isPending) lock.unlock();
  }
}

export function checkRepair(repair: Repair = () => undefined): Repair {
  if (typeof repair === 'function') return repair;
  throw new TypeError(`repair must be a function, not ${typeof repair}`);
}

/** How many async sections this thread has begun and not ended, by the name of their lock. */
export const sectionsOpen = new Map<string, number>();

export function whileOpen<T>(name: string, section: Promise<T>): Promise<T> {
  sectionsOpen.set(name, (sectionsOpen.get(name) ?? 0) + 1);
  return section.finally(() => {
    const left = sectionsOpen.get(name)! - 1;
    if (left > 0) sectionsOpen.set(name, left);
    else sectionsOpen.delete(name);
  });
}
