export type Fields = Record<string, unknown>;

/** Fields that take each other's place. */
const ALTERNATIVES = [
  ['layout', 'stride'],
  ['ops', 'limit', 'durationMs'],
  ['rounds', 'maxSeconds'],
];

export const alternativesTo = (field: string): string[] =>
  ALTERNATIVES.find((group) => group.includes(field)) ?? [field];

/** `changes` on top of `base`. A change to `stride` removes the base's `layout`, and so on. */
export function override(base: Fields, changes: Fields): Fields {
  const replaced = Object.keys(changes).flatMap(alternativesTo);
  const kept = Object.entries(base).filter(([field]) => !replaced.includes(field));
  return { ...Object.fromEntries(kept), ...changes };
}
