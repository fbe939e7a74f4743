export interface Range {
  from: number;
  count: number;
}

/** Part `index` of `total` items cut into `parts`. The first parts take the remainder, one each. */
export function splitEvenly(total: number, parts: number, index: number): Range {
  const remainder = total % parts;
  const each = (total - remainder) / parts;
  return {
    from: index * each + Math.min(index, remainder),
    count: each + (index < remainder ? 1 : 0),
  };
}
