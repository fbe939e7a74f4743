/** Each with every later one. */
export const everyPair = <T>(items: T[]): [T, T][] =>
  items.flatMap((a, at) => items.slice(at + 1).map((b): [T, T] => [a, b]));
