// A comparison whose variants are each measured at several levels of `workNs`.
import { formatNs } from '../text/format.js';
import type { CompareSpec, Variant } from './spec.js';

/** Exact, so that no two levels have one name. */
export const formatLevel = (workNs: number): string =>
  Number(workNs.toPrecision(3)) === workNs ? formatNs(workNs) : `${workNs} ns`;

export const nameAtLevel = (name: string, workNs: number): string =>
  `${name} at ${formatLevel(workNs)}`;

/** What is measured, in groups that are compared only within themselves. */
export const variantGroupsOf = ({ variants, workSweep }: CompareSpec): Variant[][] =>
  workSweep?.map((workNs) =>
    variants.map((variant) => ({ ...variant, workNs, name: nameAtLevel(variant.name, workNs) })),
  ) ?? [variants];
