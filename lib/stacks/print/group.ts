import type { Thread } from '../thread.js';

export interface ThreadGroup {
  threads: Thread[];
  count: number;
}

/** Gathers threads with the same state and stack. Larger groups come first. */
export function groupThreads(threads: Thread[]): ThreadGroup[] {
  const groups = new Map<string, Thread[]>();
  for (const thread of threads) {
    const stack = thread.frames.map(({ func, file, line }) => [func, file, line]);
    const key = JSON.stringify([thread.state, thread.elided, stack]);
    const group = groups.get(key);
    if (group) group.push(thread);
    else groups.set(key, [thread]);
  }
  return Array.from(groups.values(), (members) => ({
    threads: members,
    count: members.length,
  })).sort((a, b) => b.count - a.count);
}

/** One record for a group: its first thread, with the longest wait and only what all share. */
export function summarizeGroup({
  threads,
  count,
}: ThreadGroup): Thread & { count: number; ids: number[] } {
  const { labels = {}, ...first } = threads[0]!;
  const shared = Object.entries(labels).filter(([name, value]) =>
    threads.every((thread) => thread.labels?.[name] === value),
  );
  const common = <Key extends 'createdBy' | 'ancestor'>(key: Key) => {
    const wanted = JSON.stringify(first[key]);
    return threads.every((thread) => JSON.stringify(thread[key]) === wanted) ? first[key] : null;
  };
  return {
    ...first,
    waitMinutes: threads.reduce((longest, thread) => Math.max(longest, thread.waitMinutes), 0),
    locked: threads.every((thread) => thread.locked),
    createdBy: common('createdBy'),
    ancestor: common('ancestor'),
    ...(shared.length > 0 && { labels: Object.fromEntries(shared) }),
    count,
    ids: threads.map((thread) => thread.id),
  };
}
