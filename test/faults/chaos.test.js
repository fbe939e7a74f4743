import { test } from 'vitest';
import { runThroughEveryFault } from '../support/chaos.js';

test('jobs each end once, with the right total, through every fault', { timeout: 400_000 }, () =>
  runThroughEveryFault({ count: 500, rounds: 1, seed: 1, scale: 0.5 }),
);
