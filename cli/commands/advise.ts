import { layOutResult } from '../../lib/report/layout/layout.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import { InputError } from '../../lib/spec/input/input-error.js';
import { adviceRequest } from '../../lib/spec/needs.js';
import { requestReader } from '../../lib/spec/requests.js';
import { printFailure } from '../output/failure.js';
import { flagFor, inTerminal, nextStep, warningLines } from '../output/result.js';
import { ProgressLine } from '../output/terminal.js';
import { runRequest } from '../run/anywhere.js';

/** Any other option is a field of the counter. */
interface AdviseOptions extends Record<string, unknown> {
  needs?: string;
  across?: string;
  rounds?: string;
  maxSeconds?: string;
  url?: string;
  token?: string;
  json?: boolean;
}

/** The user typed flags, and has never seen the spec that they make. */
function checkAsFlags(request: object): void {
  try {
    parseSpec(request);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      error.problems.map(({ field, message }) => ({ field: flagFor(field), message })),
    );
  }
}

export async function adviseCommand({
  needs = 'total',
  across,
  rounds,
  maxSeconds,
  url,
  token,
  json,
  ...answers
}: AdviseOptions): Promise<void> {
  const request = requestReader.fields({
    ...adviceRequest(needs, answers, across),
    ...(rounds !== undefined && { rounds }),
    ...(maxSeconds !== undefined && { maxSeconds }),
  });
  checkAsFlags(request);
  const progress = new ProgressLine();
  const ended = await runRequest(request, { url, token }, progress).finally(() => progress.clear());
  const { result } = ended;
  if (result?.kind !== 'compare') {
    process.exitCode = 1;
    return printFailure(ended, json);
  }
  if (!json) {
    // The program comes last, so that it can be copied to the end.
    const parts = layOutResult(result);
    return console.log(inTerminal(parts.toSpliced(1, 0, ...nextStep(result, ended.spec!))));
  }
  const { answer, advice = { choice: null, reason: answer.text } } = result;
  console.log(JSON.stringify({ answer, ...advice, result }, null, 2));
  if (result.warnings.length > 0) console.error(warningLines(result.warnings));
}
