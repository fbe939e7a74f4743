import type { LoadReport } from '../../result/load-report.js';
import { allButFirst, partsOf, tablePart, type Part } from '../layout/model.js';
import { markersOf, phaseBars, timePlots } from './plots.js';
import {
  checkTable,
  cleanTable,
  coreTable,
  generatorTable,
  outcomeTable,
  phaseTable,
  slowestTable,
} from './tables.js';

export const thresholdsPart = ({ scenario, passed }: LoadReport): Part => ({
  type: 'lead',
  text: passed
    ? `Passed: ${scenario} kept its thresholds.`
    : `Failed: ${scenario} broke a threshold, or was stopped.`,
  tone: passed ? 'good' : 'bad',
});

export function loadFigures(report: LoadReport): Part[] {
  const table = (title: string, cells: string[][], numbers = allButFirst(cells)): Part =>
    tablePart({ title, cells, numbers });
  const { description, url, generators } = report;
  return partsOf(
    description !== undefined && { type: 'text', text: description },
    report.phases.length > 1 && {
      type: 'chart',
      drawing: { kind: 'bars', options: phaseBars(report) },
    },
    table('What clients saw', phaseTable(report)),
    table('Per-core throughput', coreTable(report)),
    table('Clean time', cleanTable(report)),
    ...timePlots(report.timeline, { markers: markersOf(report) }),
    table('Outcomes', outcomeTable(report), [1]),
    table('Thresholds', checkTable(report), [1, 2]),
    table('Generators', generatorTable(report)),
    // A job goes to the API by the workers' own way, and not through a proxy in --url.
    {
      type: 'aside',
      text: `${generators ? 'The workers sent the load' : 'The load was sent'} to ${url}.`,
    },
    tablePart({ ...slowestTable(report), isDetail: true }),
  );
}
