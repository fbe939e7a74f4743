// Numbers as people type them. No schema library, so that settings can be read with it too.

/** What a field counts, which decides the endings that its numbers may have. */
export type Unit = 'count' | 'bytes' | 'share' | 'percent' | 'ns' | 'ms' | 's';

/** Text with two meanings. `advice` says how to write the one that was meant. */
export class Ambiguity {
  constructor(readonly advice: string) {}
}

/** `digits` × 10^`exponent`, so that nothing is rounded on the way. */
interface Exact {
  digits: bigint;
  exponent: number;
}

const MAX_LENGTH = 60;
const NUMBER = /^([+−-]?)(\.?\d(?:[\d.,_'’\s]*\d)?)(?:e([+-]?\d\d?))?\s*([a-zµμ%]*)$/i;
const HEXADECIMAL = /^ *0x[\da-f]{1,16} *$/i;
const PLAIN = /^\d*\.?\d+$/;
const IN_THOUSANDS = /^[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*(?!\1)(?:\.\d+)?$/;

const MULTIPLES = new Map(Object.entries({ '': 0, k: 3, m: 6, g: 9 }));
const TIME_EXPONENTS = new Map(Object.entries({ ns: 0, us: 3, µs: 3, μs: 3, ms: 6, s: 9 }));
const SECONDS_IN = new Map(Object.entries({ sec: 1n, min: 60n, h: 3600n }));

function scaleOf(ending: string, unit: Unit): Exact | Ambiguity | undefined {
  const name = ending.toLowerCase();
  const power = (exponent: number): Exact => ({ digits: 1n, exponent });
  if (name === '%') return unit === 'share' ? power(-2) : unit === 'percent' ? power(0) : undefined;
  if (unit === 'bytes' && /^b(ytes)?$/.test(name)) return power(0);
  if (unit === 'bytes' && /^[kmg]b?$/.test(name))
    return new Ambiguity('k is 1000 or 1024 bytes. Write every digit');
  const own = TIME_EXPONENTS.get(unit);
  if (own !== undefined) {
    if (ending === 'm') return new Ambiguity('write ms, min or M');
    const seconds = SECONDS_IN.get(name);
    const given = TIME_EXPONENTS.get(seconds ? 's' : name);
    if (given !== undefined) return { digits: seconds ?? 1n, exponent: given - own };
  }
  const multiple = MULTIPLES.get(name);
  return multiple === undefined ? undefined : power(multiple);
}

/** `isWhole`: these digits cannot hold a fraction, so `1,500` is not one and a half. */
function withoutSeparators(written: string, isWhole: boolean): string | Ambiguity | undefined {
  const text = written.replace(/(?<=\d)_(?=\d)/g, '');
  const separator = IN_THOUSANDS.exec(text)?.[1];
  const joined = separator ? text.replaceAll(separator, '') : text;
  if (PLAIN.test(text)) {
    if (!isWhole || separator !== '.') return text;
    return new Ambiguity(
      `its point may mark thousands or a fraction. For thousands, write ${joined}`,
    );
  }
  const mayBeFraction = !isWhole && /^\d+,(?!000)\d+$/.test(text);
  if (separator && !mayBeFraction) return joined;
  if (!text.includes(',')) return undefined;
  return new Ambiguity(
    'its comma may mark a fraction, thousands or a list. Write a fraction with a point, as in 1.5, and thousands as 1500 or 1_500',
  );
}

function readExact(text: string, unit: Unit, isWhole: boolean): Exact | Ambiguity | undefined {
  if (HEXADECIMAL.test(text)) return { digits: BigInt(text), exponent: 0 };
  const match = text.length <= MAX_LENGTH && NUMBER.exec(text.trim());
  if (!match) return undefined;
  const [, sign, written = '', power, ending = ''] = match;
  const scale = scaleOf(ending, unit);
  if (!scale || scale instanceof Ambiguity) return scale;
  const exponent = scale.exponent + Number(power ?? 0);
  const plain = withoutSeparators(written, isWhole && exponent <= 0 && scale.digits === 1n);
  if (typeof plain !== 'string') return plain;
  const [integer = '', fraction = ''] = plain.split('.');
  const digits = BigInt(integer + fraction) * scale.digits;
  return { digits: sign && sign !== '+' ? -digits : digits, exponent: exponent - fraction.length };
}

/** Reads `2000000`, `2,000,000`, `2_000_000`, `2e6`, `2M` or `1.5 s`. Undefined if it is not whole. */
export function readWhole(text: string, unit: Unit = 'count'): bigint | Ambiguity | undefined {
  const exact = readExact(text, unit, true);
  if (!exact || exact instanceof Ambiguity) return exact;
  const power = 10n ** BigInt(Math.abs(exact.exponent));
  if (exact.exponent >= 0) return exact.digits * power;
  return exact.digits % power === 0n ? exact.digits / power : undefined;
}

export function readDecimal(text: string, unit: Unit = 'count'): number | Ambiguity | undefined {
  const exact = readExact(text, unit, false);
  return !exact || exact instanceof Ambiguity ? exact : Number(`${exact.digits}e${exact.exponent}`);
}
