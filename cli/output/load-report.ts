import { withoutControls } from '../../lib/text/format.js';
import type { LoadReport } from '../../lib/result/load-report.js';
import {
  checkTable,
  cleanTable,
  coreTable,
  generatorTable,
  outcomeTable,
  phaseTable,
} from '../../lib/report/load/tables.js';
import { findingLines, header, paragraphs, warningLines } from './result.js';
import { paint, textTable, wrap } from './terminal.js';

function show([head = [], ...rows]: string[][], numberColumns = head.length - 1): string {
  const alignRight = Array.from({ length: numberColumns }, (_, index) => index + 1);
  const cells = [header(head.map(withoutControls)), ...rows.map((row) => row.map(withoutControls))];
  return rows.length > 0 ? textTable(cells, alignRight) : '';
}

export function formatLoadReport(report: LoadReport): string {
  const { scenario, description, passed, warnings, findings } = report;
  return paragraphs(
    paint('bold', wrap(withoutControls(description ? `${scenario}: ${description}` : scenario))),
    show(phaseTable(report)),
    show(coreTable(report)),
    show(cleanTable(report)),
    show(outcomeTable(report), 1),
    show(generatorTable(report)),
    // A job goes to the API by the workers' own way, and not through a proxy in --url.
    report.generators && withoutControls(`The workers sent the load to ${report.url}.`),
    show(checkTable(report), 2),
    warningLines(warnings),
    findingLines(findings),
    passed ? paint('green', 'Passed.') : paint('red', 'Failed.'),
  );
}
