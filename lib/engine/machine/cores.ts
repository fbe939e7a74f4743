import { availableParallelism } from 'node:os';
import { quote, refuse } from '../../spec/input/input-error.js';
import { cpuQuota } from './quota.js';
import { readSystemFile } from './system-file.js';

/** Reads the kernel's notation, as in `0-3,8`. */
export function parseCpuList(text: string): number[] | undefined {
  const cpus = new Set<number>();
  for (const part of text.split(',')) {
    const [, first, last = first] = /^\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?$/.exec(part) ?? [];
    if (!(Number(first) <= Number(last))) return undefined;
    for (let cpu = Number(first); cpu <= Number(last); cpu++) cpus.add(cpu);
  }
  return [...cpus];
}

function allowedCpus(): number[] {
  const list = /^Cpus_allowed_list:(.*)$/m.exec(readSystemFile('/proc/self/status') ?? '')?.[1];
  const online = parseCpuList(readSystemFile('/sys/devices/system/cpu/online') ?? '');
  const allowed = parseCpuList(list ?? '')?.filter((cpu) => online?.includes(cpu) ?? true);
  return allowed ?? Array.from({ length: availableParallelism() }, (_, cpu) => cpu);
}

const siblingsByCpu = new Map<number, number[]>();

/** The hyperthreads of `cpu`'s physical core, itself included. */
export function siblingsOf(cpu: number): number[] {
  if (!siblingsByCpu.has(cpu)) {
    const list = readSystemFile(`/sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`);
    siblingsByCpu.set(cpu, parseCpuList(list ?? '') ?? [cpu]);
  }
  return siblingsByCpu.get(cpu)!;
}

/** One hyperthread of every physical core, before the second of any. */
export function physicalCoresFirst(cpus: number[], siblings = siblingsOf): number[] {
  const rank = (cpu: number): number =>
    siblings(cpu).filter((other) => other < cpu && cpus.includes(other)).length;
  return cpus.toSorted((a, b) => rank(a) - rank(b) || a - b);
}

export const coresInQuota = (quota: number | null): number =>
  Math.max(1, Math.floor(quota ?? Infinity));

/** The cores to measure on, best first: those `wanted` and allowed, and no more than the quota. */
export function usableCores(wanted?: string): number[] {
  const allowed = allowedCpus();
  const cpus = wanted === undefined ? allowed : parseCpuList(wanted);
  if (!cpus?.every((cpu) => allowed.includes(cpu))) {
    refuse(
      'WORKER_CPUS',
      `must be a list such as 0-3,8 of the allowed cores (${allowed.join(',')}), not ${quote(wanted)}`,
    );
  }
  return physicalCoresFirst(cpus).slice(0, coresInQuota(cpuQuota()));
}
