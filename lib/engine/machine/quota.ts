// The CPU limits of this process's cgroup and its parents, in versions 1 and 2.
import path from 'node:path';
import { sum } from '../../stats/median.js';
import { readSystemFile } from './system-file.js';

interface Limit {
  cores: number;
  folder: string;
}

function findLimits(
  root = '/sys/fs/cgroup',
  membership = readSystemFile('/proc/self/cgroup'),
): Limit[] {
  const limits: Limit[] = [];
  for (const line of membership?.split('\n') ?? []) {
    const [, controllers = '', own = '/'] = line.split(':');
    const isVersion1 = controllers.split(',').includes('cpu');
    if (controllers !== '' && !isVersion1) continue;
    for (let group = path.posix.resolve('/', own); ; group = path.posix.dirname(group)) {
      const folder = path.join(root, controllers, group);
      const read = (name: string): string => readSystemFile(path.join(folder, name)) ?? '';
      const [quota, period] = isVersion1
        ? [read('cpu.cfs_quota_us'), read('cpu.cfs_period_us')]
        : read('cpu.max').split(' ');
      limits.push({ cores: Number(quota) / Number(period), folder });
      if (group === '/') break;
    }
  }
  return limits.filter(({ cores }) => cores > 0);
}

/** The tightest limit, in cores. */
export function cpuQuota(root?: string, membership?: string): number | null {
  const limits = findLimits(root, membership);
  return limits.length > 0 ? Math.min(...limits.map(({ cores }) => cores)) : null;
}

function throttledMsOf({ folder }: Limit): number {
  const text = readSystemFile(path.join(folder, 'cpu.stat')) ?? '';
  const [, unit, amount = 0] = /^throttled_(usec|time) (\d+)$/m.exec(text) ?? [];
  return Number(amount) / (unit === 'usec' ? 1e3 : 1e6);
}

/** Returns a reader of the time, added up over cores, for which the limits have held work back. */
export function openThrottledMs(root?: string, membership?: string): () => number {
  const limits = findLimits(root, membership);
  return () => sum(limits.map(throttledMsOf));
}
