// How long an answer takes, and whether a repeat gives the same one.
import { listPresets } from '../../lib/spec/check/parse-spec.js';
import { median } from '../../lib/stats/median.js';
import { significant } from '../../lib/text/format.js';
import { mark, show, type Bench } from '../harness.js';
import { beside, countOf, inTurns, type Trial } from '../method/trials.js';

const PRESET_SECONDS = 5;
const LOSS_SECONDS = 4;
const REPEATS = 10;

const SMALL_LOSS = [
  ...[beside('modules/computing-slightly-slower.js'), '--against'],
  ...[beside('modules/computing-old.js'), '--threshold', '1'],
];

function answerRow(name: string, trials: Trial[]): string[] {
  const isLoss = name === 'a 2% loss';
  const told = trials.map(({ exitCode, result }) =>
    isLoss ? `exit ${exitCode}` : String(result.answer.choice),
  );
  const seconds = trials.map((trial) => trial.seconds);
  const counts = [...new Set(told)].map(
    (one) => `${countOf(told, (other) => other === one)} ${one}`,
  );
  return [
    name,
    ...[median(seconds), Math.max(...seconds)].map((took) => `${significant(took)} s`),
    mark(median(seconds) <= (isLoss ? LOSS_SECONDS : PRESET_SECONDS)),
    counts.join(', '),
  ];
}

export async function answers({ cpus, seconds }: Bench): Promise<void> {
  const asked = { 'mutex-vs-atomic': ['mutex-vs-atomic'], 'a 2% loss': SMALL_LOSS };
  const others = listPresets(cpus.length)
    .filter(({ name, spec }) => spec.kind === 'compare' && !(name in asked))
    .map(({ name }) => [name, [name]] as [string, string[]]);
  const { idle: headline } = await inTurns(asked, ['idle'], REPEATS, 0.3 * seconds);
  const { idle: rest } = await inTurns(
    Object.fromEntries(others),
    ['idle'],
    REPEATS,
    0.7 * seconds,
  );
  const rows = [...headline, ...rest].map(([name, trials]) => answerRow(name, trials));
  show(
    `From start to answer. Targets: ${PRESET_SECONDS} s for a preset, and ${LOSS_SECONDS} s for the loss`,
    ['run', 'median', 'slowest', '', 'answers'],
    rows,
  );
}
