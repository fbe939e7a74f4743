// A module whose steps do nothing. They show what the loop itself costs.
export default {
  variants: { sync: (): number => 1, async: (): Promise<number> => Promise.resolve(1) },
};
