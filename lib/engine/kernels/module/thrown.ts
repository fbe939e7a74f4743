// What a user's module threw, as one line and the part of the stack that is its own.
import { inspect } from 'node:util';
import { JobFailure } from '../../../result/failure.js';

const ENGINE = /[\\/]dist[\\/]lib[\\/]engine[\\/]/;
const LOADERS = /[ (]node:|node_modules[\\/](@oxc-node|pirates)[\\/]/;

export function describeThrown(thrown: unknown): { line: string; stack?: string } {
  const { name = 'Error', message, stack } = Object(thrown) as Partial<Error>;
  const text = typeof message === 'string' ? `${name}: ${message}` : inspect(thrown);
  const lines = String(stack).split('\n');
  const end = lines.findIndex((line) => ENGINE.test(line));
  const frames = lines
    .slice(0, end < 0 ? undefined : end)
    .filter((line) => /^\s+at .*:\d+/.test(line) && !LOADERS.test(line))
    .map((line) => line.replace(/\?variant=[^:]*/, ''));
  return { line: text.trim().replace(/\s*\n\s*/g, ' '), stack: frames.join('\n') || undefined };
}

/** `what` is a clause, such as "mine threw in setup". */
export function moduleFailure(what: string, thrown: unknown): JobFailure {
  const { line, stack } = describeThrown(thrown);
  return new JobFailure({ code: 'module-failed', message: `${what}: ${line}`, stack });
}
