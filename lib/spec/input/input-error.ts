import type { z } from 'zod';
import { redactedUrl } from '../../text/shown-url.js';
import type { Ambiguity } from './numbers.js';

export interface FieldProblem {
  field: string;
  message: string;
}

/** Input that was refused. Each problem names its field and what the field accepts. */
export class InputError extends Error {
  override name = 'InputError';

  constructor(readonly problems: FieldProblem[]) {
    super(problems.map(({ field, message }) => `${field} ${message}`.trim()).join('; '));
  }
}

export function refuse(field: string, message: string): never {
  throw new InputError([{ field, message }]);
}

/** A value as it can safely appear in a message: quoted, escaped, short, and with no login. */
export function quote(value: unknown): string {
  if (typeof value === 'object' && value !== null)
    return Array.isArray(value) ? 'a list' : 'an object';
  const hasSecrets =
    typeof value === 'string' && /^\w+:\/\/.*[@?]/.test(value) && URL.canParse(value);
  const text =
    typeof value === 'string'
      ? JSON.stringify(hasSecrets ? redactedUrl(value) : value)
      : String(value);
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

export const isAmbiguous = (input: unknown, { advice }: Ambiguity): string =>
  `is ambiguous as ${quote(input)}: ${advice}`;

const MOST_PROBLEMS = 10;

const fieldName = (path: readonly PropertyKey[]): string =>
  path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${plainKey(String(key))}`))
    .join('')
    .replace(/^\./, '');

const plainKey = (key: string): string => (/^[\w-]{1,60}$/.test(key) ? key : quote(key));

export function parseWith<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.output<Schema> {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.flatMap((issue) => {
    const paths =
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => [...issue.path, key])
        : [issue.path];
    return paths.map((path) => ({ field: fieldName(path), message: issue.message }));
  });
  throw new InputError(problems.slice(0, MOST_PROBLEMS));
}

/** Checks a lone value, such as a flag or a header, so that its problems carry its name. */
export const parseNamed = <Schema extends z.ZodType>(
  name: string,
  schema: Schema,
  input: unknown,
): z.output<Schema> => within(name, () => parseWith(schema, input));

/** Runs `check` on a part of the input, so that its problems carry that part's path. */
export function within<T>(path: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      error.problems.map(({ field, message }) => ({
        field: field ? `${path}.${field}` : path,
        message,
      })),
    );
  }
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
