// The part of jStat that we use. It ships no types.
declare module 'jstat' {
  const jStat: {
    stdev(values: readonly number[], isSample: true): number;
    sumsqerr(values: readonly number[]): number;
    binomial: { cdf(successes: number, trials: number, chance: number): number };
    studentt: {
      cdf(t: number, freedom: number): number;
      inv(share: number, freedom: number): number;
    };
  };
  export default jStat;
}
