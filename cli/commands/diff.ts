import { readDocument } from '../../lib/jobs/document.js';
import { decimal } from '../../lib/jobs/fields.js';
import { compact, formatRatio, printable, significant } from '../../lib/jobs/format.js';
import { isRecord, parseNamed, refuse } from '../../lib/jobs/input-error.js';
import { ResultSchema } from '../../lib/jobs/results.js';
import { header, paragraphs, warningLines } from '../output/result.js';
import { paint, table } from '../output/terminal.js';
import { differenceOf, type Saved } from '../run/difference.js';

const DEFAULT_PERCENT = '10';
const MAX_RESULT_BYTES = 16 << 20;

/** A result as `run --json` saves it, or a whole job from the API. */
async function readSaved(file: string): Promise<Saved> {
  const document = await readDocument(file, {
    schemas: [ResultSchema],
    maxBytes: MAX_RESULT_BYTES,
  });
  const saved = isRecord(document) && 'result' in document ? document.result : document;
  if (isRecord(saved) && Number(saved.version) > 1)
    refuse(file, 'was saved by a later counterlab: upgrade to read it');
  const parsed = ResultSchema.safeParse(saved);
  if (!parsed.success) {
    const { path, message } = parsed.error.issues[0]!;
    refuse(
      file,
      `is not a result from "counterlab run --json" (${path.join('.') || 'the file'}: ${message})`,
    );
  }
  const { data: result } = parsed;
  const variants = (result.kind === 'fleet' ? result.hosts : [result]).flatMap((one) =>
    one.kind === 'compare' ? one.variants : [],
  );
  if (variants.some(({ samples }) => samples.length < 2 || !samples.every((rate) => rate > 0))) {
    refuse(file, 'has a variant with fewer than 2 samples, or with a rate that is not above 0');
  }
  return { file, result };
}

export async function diff(
  oldFile: string,
  newFile: string,
  options: { threshold?: string; json?: boolean },
): Promise<void> {
  const given = (options.threshold ?? DEFAULT_PERCENT).replace(/%$/, '');
  const percent = parseNamed('--threshold', decimal(0, 99), given);
  const { changes, warnings } = differenceOf(
    await readSaved(oldFile),
    await readSaved(newFile),
    percent / 100,
  );
  const regressions = changes.filter(({ verdict }) => verdict === 'slower').map(({ name }) => name);
  if (regressions.length > 0) process.exitCode = 1;
  if (options.json)
    return console.log(
      JSON.stringify({ thresholdPercent: percent, changes, regressions, warnings }, null, 2),
    );

  const rows = changes.map((change) => [
    printable(change.name),
    compact(change.old),
    compact(change.new),
    formatRatio(change.ratio),
    change.low === null ? '' : `${significant(change.low)} to ${significant(change.high!)}`,
    change.verdict,
  ]);
  const head = header([
    'variant',
    'old total op/s',
    'new total op/s',
    'new/old',
    '95% interval',
    '',
  ]);
  const verdict =
    regressions.length > 0
      ? paint('red', printable(`Regression: ${regressions.join(', ')} lost more than ${percent}%.`))
      : `No regression of more than ${percent}% was shown.`;
  console.log(paragraphs(table([head, ...rows], [1, 2, 3, 4]), warningLines(warnings), verdict));
}
