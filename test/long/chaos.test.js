import { test } from 'vitest';
import { runThroughEveryFault } from '../support/chaos.js';
import { AS_SHIPPED } from '../support/cli.js';

const count = Number(process.env.CHAOS_JOBS ?? 10_000);
const rounds = Number(process.env.CHAOS_ROUNDS ?? Math.ceil(count / 10_000));
const seed = Number(process.env.CHAOS_SEED ?? 1);

test(
  `${count} jobs each end once, with the right total, through every fault (seed ${seed})`,
  { timeout: rounds * 500_000 },
  () => runThroughEveryFault({ count, rounds, seed, scale: 1, env: AS_SHIPPED }),
);
