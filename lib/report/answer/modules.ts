// What the answer must add about users' modules.
import type { JudgedComparison } from '../../analysis/traits.js';
import { countsNothing, isEmptyStep } from '../../analysis/warnings/modules.js';
import type { VariantResult } from '../../result/results.js';
import { sourceOf } from '../../spec/spec.js';
import { formatRatio, namesInProse } from '../../text/format.js';

/** A role at less than this part of its rate elsewhere pays for the others' lead. */
const STARVED = 0.5;

const forShell = (file: string): string =>
  /^\w[\w./-]*$|^[./][\w./-]+$/.test(file) ? file : `'${file.replaceAll("'", "'\\''")}'`;

/** The last of them is the newest. Nothing if none is a module. */
export function offerCheck(suspects: VariantResult[], aim: string): string[] {
  const { spec } = suspects.findLast((one) => sourceOf(one.spec).file) ?? {};
  if (!spec) return [];
  const file = forShell(sourceOf(spec).file!);
  return [`to ${aim}, run \`counterlab check --threads ${Math.max(2, spec.threads)} ${file}\``];
}

function starvedRoles(variants: VariantResult[], chosen: VariantResult | undefined): string[] {
  const rivals = variants.filter(
    (one) => !one.wrongTotal && one.spec.threads === chosen?.spec.threads,
  );
  return (chosen?.roles ?? []).flatMap(({ name, opsPerSecond }) => {
    const rateIn = ({ roles = [] }: VariantResult): number =>
      roles.find((role) => role.name === name)?.opsPerSecond ?? 0;
    const best = rivals.reduce((a, b) => (rateIn(b) > rateIn(a) ? b : a), chosen!);
    const ratio = opsPerSecond / rateIn(best);
    return ratio < STARVED
      ? `its role ${name} is only ${formatRatio(ratio)} as fast as in ${best.name}`
      : [];
  });
}

export function moduleClauses({ variants }: JudgedComparison, choice: string | null): string[] {
  const wrong = variants.filter(({ wrongTotal }) => wrongTotal);
  const namesOf = (some: VariantResult[]): string => namesInProse(some.map(({ name }) => name));
  const empty = variants.filter(isEmptyStep);
  return [
    ...starvedRoles(
      variants,
      variants.find(({ name }) => name === choice),
    ),
    ...(empty.length > 0
      ? [`${namesOf(empty)} could not be told from an empty step, and may have been compiled away`]
      : []),
    ...(wrong.length > 0 && choice !== null ? [`${namesOf(wrong)} gave a wrong total`] : []),
    ...offerCheck(
      wrong.filter((one) => !countsNothing(one)),
      'look for a race',
    ),
  ];
}
