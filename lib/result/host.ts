import type { Host } from './results.js';

/** The line size of x86 and most ARM servers stands in, for a host that does not tell its own. */
export const lineBytesOf = ({ cacheLineBytes }: Host): number => cacheLineBytes ?? 64;
