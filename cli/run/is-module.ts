import { existsSync } from 'node:fs';

export const isModule = (target: string): boolean => /\.([cm]?[jt]s|[jt]sx)$/i.test(target);

/** A list with commas, unless the whole of it names a file. */
export const baselinesIn = (against: string): string[] =>
  (existsSync(against) ? [against] : against.split(',')).map((given) => given.trim());
