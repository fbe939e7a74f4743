// What results and load reports both hold.
import { z } from 'zod';

export const WarningSchema = z.object({ code: z.string(), message: z.string() });

export const PairSchema = z.object({
  a: z.string(),
  b: z.string(),
  ratio: z.number().describe("b's rate over a's."),
  low: z.number(),
  high: z.number(),
  p: z.number().describe('Corrected for the number of pairs.'),
  verdict: z.enum(['faster', 'slower', 'same']).describe('b against a.'),
  reason: z
    .enum(['significant', 'below-min-difference', 'inconclusive', 'disturbed', 'not-significant'])
    .describe('not-significant is only in results that have no blocks.'),
});
