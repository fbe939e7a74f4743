// Users' modules whose rates are not those of the work that was meant.
import type { VariantResult, Warning } from '../../result/results.js';
import { formatPercent } from '../../text/format.js';
import { warnIf } from './machine.js';

/** From one compilation to the next, an empty step's own cost varies by nearly this much. */
const LIKE_EMPTY = 2;

export const isEmptyStep = ({ median, emptyRate = Infinity }: VariantResult): boolean =>
  median * LIKE_EMPTY >= emptyRate;

/** A clause, or nothing if no total was wrong. */
export const tellWrongTotal = ({ name, wrongTotal }: VariantResult): string | undefined =>
  wrongTotal &&
  `${name} gave the total ${wrongTotal.total}, and the exact answer is ${wrongTotal.expected}`;

/** That is no race: `total` saw none of the steps. */
export const countsNothing = ({ wrongTotal }: VariantResult): boolean => wrongTotal?.total === '0';

/** A role that returns nothing only now and then is most likely polling. */
const pollWarnings = ({ name, roles = [] }: VariantResult): Warning[] =>
  roles.flatMap((role) =>
    warnIf(
      role.emptyShare > 0 && role.emptyShare < 1,
      'empty-results',
      `The role ${role.name} of ${name} returned nothing from ${formatPercent(role.emptyShare)} of its steps, and those were counted. If they did no work, its rate is too high: return false from them.`,
    ),
  );

export const moduleWarnings = (variants: VariantResult[]): Warning[] =>
  variants.flatMap((variant) => [
    ...warnIf(
      variant.wrongTotal,
      'wrong-total',
      `${tellWrongTotal(variant)}. Its rate is that of a wrong answer.${countsNothing(variant) ? ' Each thread has its own copy of the file, so count in shared memory from setup.' : ''}`,
    ),
    ...pollWarnings(variant),
    ...warnIf(
      isEmptyStep(variant),
      'empty-step',
      `${variant.name} costs about as little as an empty step, so its rate is mostly that of our loop. The compiler may have dropped its work: have it return its result, and take inputs that change.`,
    ),
  ]);
