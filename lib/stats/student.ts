/** Both tails of Student's t beyond |t|, for whole degrees of freedom, by its finite series. */
export function studentTails(t: number, freedom: number): number {
  const angle = Math.atan(Math.abs(t) / Math.sqrt(freedom));
  const isOdd = freedom % 2 === 1;
  let series = 0;
  for (let power = isOdd ? 1 : 0, term = Math.cos(angle) ** power; power < freedom; power += 2) {
    if (power < freedom - 1) series += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  const sine = Math.sin(angle);
  return Math.max(0, 1 - (isOdd ? ((angle + sine * series) * 2) / Math.PI : sine * series));
}

/** The |t| beyond which `tails` of the distribution lies. */
export function studentLimit(tails: number, freedom: number): number {
  let [low, high] = [0, 1e4];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (studentTails(middle, freedom) > tails) low = middle;
    else high = middle;
  }
  return high;
}
