// Field schemas whose messages say what the field accepts.
import { z } from 'zod';
import { quote } from './input-error.js';

type Numeric<Output> = z.ZodType<Output, number | string>;

export const mustBe =
  (what: string) =>
  ({ input }: { input?: unknown }): string =>
    input === undefined ? `is required: ${what}` : `must be ${what}, not ${quote(input)}`;

function numeric<Output>(
  what: string,
  read: (input: number | string) => Output | undefined,
): Numeric<Output> {
  return z.union([z.number(), z.string()], { error: mustBe(what) }).transform((input, context) => {
    const value = read(input);
    if (value !== undefined) return value;
    context.addIssue({ code: 'custom', message: mustBe(what)({ input }) });
    return z.NEVER;
  });
}

function readWhole(
  input: number | string,
  min: bigint | number,
  max: bigint | number,
): bigint | undefined {
  // A JSON number past 2^53 has been rounded by the time that it gets here.
  const isWhole =
    typeof input === 'number' ? Number.isSafeInteger(input) : /^-?\d{1,30}$/.test(input);
  return isWhole && BigInt(input) >= min && BigInt(input) <= max ? BigInt(input) : undefined;
}

/** A whole number, given as a JSON number or a decimal string. */
export function whole(minimum: number, maximum: number): Numeric<number> {
  return numeric(`a whole number from ${minimum} to ${maximum}`, (input) => {
    const value = readWhole(input, minimum, maximum);
    return value === undefined ? undefined : Number(value);
  }).meta({ minimum, maximum });
}

/** The same, kept as a decimal string. */
export function bigWhole(min: bigint | number, max: bigint | number): Numeric<string> {
  const hint = max > Number.MAX_SAFE_INTEGER ? ' (as a string, past 2^53)' : '';
  const what = `a whole number from ${min} to ${max}${hint}`;
  return numeric(what, (input) => readWhole(input, min, max)?.toString());
}

export function decimal(minimum: number, maximum: number): Numeric<number> {
  return numeric(`a number from ${minimum} to ${maximum}`, (input) => {
    const value = typeof input === 'number' || /^-?\d*\.?\d+$/.test(input) ? Number(input) : NaN;
    return value >= minimum && value <= maximum ? value : undefined;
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

export function listOf<Item extends z.ZodType>(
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
