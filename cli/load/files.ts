import path from 'node:path';
import { withoutControls } from '../../lib/text/format.js';
import type { LoadReport } from '../../lib/result/load-report.js';
import { junitReport, type Unfinished } from '../../lib/report/load/junit.js';
import { save } from '../output/save.js';

export async function saveHtml(report: LoadReport, chosen: string | undefined): Promise<void> {
  const stem = `${report.scenario}-${report.startedAt.slice(0, 19)}`.replace(/[^\w-]+/g, '-');
  const file = chosen ?? path.join('reports', `${stem}.html`);
  save('--report', file, (await import('../../lib/report/load/html.js')).htmlReport(report));
  console.error(withoutControls(`Report: ${file}`));
}

export const saveJunit = (
  file: string,
  tests: (LoadReport | Unfinished)[],
  allowsUnsure?: boolean,
): void => save('--junit', file, junitReport(tests, allowsUnsure));
