import { ServiceClient } from '../../lib/client/client.js';
import { layOutResult } from '../../lib/report/layout/layout.js';
import { describeProgress } from '../../lib/report/wording.js';
import { PRESETS } from '../../lib/spec/presets.js';
import { withoutControls } from '../../lib/text/format.js';
import { inTerminal, nextStep } from '../output/result.js';
import { paint, ProgressLine, wrap } from '../output/terminal.js';

const HEADLINES = ['false-sharing', 'mutex-vs-atomic', 'sum'];

/** Runs the headline comparisons through the API. The service goes on whatever becomes of them. */
export async function showDemo(url: string, token: string | undefined): Promise<void> {
  const client = new ServiceClient(url, token);
  const progress = new ProgressLine();
  try {
    for (const preset of HEADLINES) {
      const { spec, result, error, state } = await client.follow(
        await client.submit({ preset }),
        (job) => progress.update(`${preset}: ${describeProgress(job)}`),
      );
      progress.clear();
      console.log(`\n${paint('bold', wrap(`${preset}: ${PRESETS[preset]!.description}`))}\n`);
      const command = `npx counterlab run ${preset}`;
      console.log(
        result
          ? inTerminal([...layOutResult(result), ...nextStep(result, spec, command)])
          : withoutControls(error?.message ?? state),
      );
    }
  } catch (error) {
    progress.clear();
    console.error(withoutControls(`The demo stopped: ${(error as Error).message}`));
  }
  console.log();
}
