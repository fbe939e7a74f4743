// Field schemas whose messages say what the field accepts.
import { z } from 'zod';
import { isAmbiguous, quote } from './input-error.js';
import { Ambiguity, readDecimal, readWhole, type Unit } from './numbers.js';

type Numeric<Output> = z.ZodType<Output, number | string>;

const NUMBER_START = '^ *[+−-]?[.]?[0-9]';

export const mustBe =
  (what: string) =>
  ({ input }: { input?: unknown }): string =>
    input === undefined ? `is required: ${what}` : `must be ${what}, not ${quote(input)}`;

/** `read` gives undefined for what the field does not accept. */
function numeric<Output>(
  error: ReturnType<typeof mustBe>,
  published: { type: 'integer' | 'number'; minimum: number; maximum: number },
  read: (input: number | string) => Output | Ambiguity | undefined,
): Numeric<Output> {
  // Any number and any text must reach `read`, so these limits are for JSON Schemas alone.
  const forms = [z.number().meta(published), z.string().meta({ pattern: NUMBER_START })] as const;
  return z.union(forms, { error }).transform((input, context) => {
    const value = read(input);
    if (value !== undefined && !(value instanceof Ambiguity)) return value;
    const message = value instanceof Ambiguity ? isAmbiguous(input, value) : error({ input });
    context.addIssue({ code: 'custom', message });
    return z.NEVER;
  });
}

function wholeWithin(
  input: number | string,
  min: bigint | number,
  max: bigint | number,
  unit?: Unit,
): bigint | Ambiguity | undefined {
  // A number past 2^53 has been rounded by the time that it gets here.
  if (typeof input === 'number' && !Number.isSafeInteger(input)) return undefined;
  const value = typeof input === 'number' ? BigInt(input) : readWhole(input, unit);
  return typeof value === 'bigint' && (value < min || value > max) ? undefined : value;
}

/** A whole number, given as a number or as text such as `2M`. */
export function whole(minimum: number, maximum: number, unit?: Unit): Numeric<number> {
  const what = `a whole number from ${minimum} to ${maximum}`;
  return numeric(mustBe(what), { type: 'integer', minimum, maximum }, (input) => {
    const value = wholeWithin(input, minimum, maximum, unit);
    return typeof value === 'bigint' ? Number(value) : value;
  }).meta({ minimum, maximum });
}

/** The same, kept as a decimal string. */
export function bigWhole(min: bigint | number, max: bigint | number): Numeric<string> {
  const hint = max > Number.MAX_SAFE_INTEGER ? ' (as a string, past 2^53)' : '';
  const what = `a whole number from ${min} to ${max}${hint}`;
  return numeric(
    mustBe(what),
    { type: 'integer', minimum: Number(min), maximum: Number(max) },
    (input) => {
      const value = wholeWithin(input, min, max);
      return typeof value === 'bigint' ? String(value) : value;
    },
  );
}

export function decimal(minimum: number, maximum: number, unit?: Unit): Numeric<number> {
  // Told "0 to 1" for 150%, people write 0.5% and mean half.
  const error = ({ input }: { input?: unknown }): string =>
    unit === 'share' && String(input).includes('%')
      ? mustBe(`from ${minimum * 100}% to ${maximum * 100}%`)({ input })
      : mustBe(`a number from ${minimum} to ${maximum}`)({ input });
  return numeric(error, { type: 'number', minimum, maximum }, (input) => {
    const value = typeof input === 'number' ? input : readDecimal(input, unit);
    return typeof value === 'number' && !(value >= minimum && value <= maximum) ? undefined : value;
  }).meta({ minimum, maximum });
}

export function oneOf<const Values extends readonly string[]>(
  values: Values,
): z.ZodEnum<{ [V in Values[number]]: V }> {
  return z.enum(values, { error: mustBe(`one of ${values.join(', ')}`) });
}

/** One line of the user's own text. */
export function label(maxLength: number): z.ZodString {
  const error = mustBe(`text of 1 to ${maxLength} characters, with no control characters`);
  return z
    .string({ error })
    .min(1, { error })
    .max(maxLength, { error })
    .regex(/^\P{Cc}*$/u, { error });
}

export function list<Item extends z.ZodType>(
  item: Item,
  min: number,
  max: number,
): z.ZodArray<Item> {
  const error = `must be a list of ${min === max ? min : `${min} to ${max}`} entries`;
  return z.array(item, { error }).min(min, { error }).max(max, { error });
}

/** An object that refuses fields it does not know. */
export function fields<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).join(', ');
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `is not a known field; the fields are ${known}`
        : mustBe('an object')(issue),
  });
}
