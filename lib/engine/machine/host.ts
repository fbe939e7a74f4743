import { cpus, hostname } from 'node:os';
import type { Host } from '../../result/results.js';
import { cpuQuota } from './quota.js';
import { readSystemFile } from './system-file.js';

export function inspectHost(cores: number, name = hostname()): Host {
  const lineBytes = readSystemFile('/sys/devices/system/cpu/cpu0/cache/index0/coherency_line_size');
  return {
    name,
    cpu: cpus()[0]?.model.trim() ?? 'unknown',
    cores,
    quota: cpuQuota(),
    cacheLineBytes: Number(lineBytes) || null,
    platform: `${process.platform}-${process.arch}`,
    node: process.versions.node,
  };
}
