import { withoutControls } from '../../lib/text/format.js';
import type { Ended } from '../run/here.js';
import { inMarkdown } from './markdown.js';
import { paragraphs } from './result.js';

export function printFailure({ state, error }: Ended, json?: boolean, markdown?: boolean): void {
  if (json) console.log(JSON.stringify({ state, error }, null, 2));
  const cause = error ? `failed (${error.code}): ${error.message}` : `was ${state}`;
  if (markdown) console.log(`${inMarkdown([{ type: 'lead', text: `The job ${cause}` }])}\n`);
  console.error(
    withoutControls(paragraphs(`counterlab: the job ${cause}`, error?.dump ?? error?.stack)),
  );
}
