// The functions that every tool measures. BENCH_FUNCTIONS names those of one run, with commas between.
const record = { id: 7, tags: ['a', 'b', 'c'], text: 'some words', place: { x: 1.5, y: -2 } };
const numbers = Array.from({ length: 200 }, (_, at) => (at * 7919) % 200);
const seed = new Int32Array([1]);

/** Its time is in proportion to its links. */
function chain(links: number): number {
  let noise = seed[0]!;
  for (let link = 0; link < links; link++) noise = Math.imul(noise, 0x2c1b3c6d) ^ (noise >> 12);
  return (seed[0] = (noise >> 2) | 1);
}

const FUNCTIONS: Record<string, () => unknown> = {
  'chain of 10': () => chain(10),
  'chain of 1000': () => chain(1000),
  'the same again': () => chain(1000),
  'chain of 1020': () => chain(1020),
  'JSON round trip': () => JSON.parse(JSON.stringify(record)) as unknown,
  'sort 200': () => numbers.toSorted((a, b) => a - b),
  'async chain': async () => chain(await Promise.resolve(1000)),
};

export const variants = Object.fromEntries(
  (process.env.BENCH_FUNCTIONS?.split(',') ?? []).map((name) => [name, FUNCTIONS[name]!]),
);
