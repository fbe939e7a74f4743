import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';

function orHostname(read: () => string): string {
  try {
    return read().trim();
  } catch {
    return hostname();
  }
}

/** The same for every container on one machine. */
export const bootId = (): string =>
  orHostname(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'));

/** The same for processes to which 127.0.0.1 means the same. */
export const loopbackId = (): string =>
  `${bootId()} ${orHostname(() => readlinkSync('/proc/self/ns/net'))}`;
