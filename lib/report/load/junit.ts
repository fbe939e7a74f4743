// A report as JUnit XML, which CI servers show: a suite for each scenario, and a case for each threshold.
import { loadOutcome } from '../../analysis/load/outcome.js';
import type { Check, LoadReport } from '../../result/load-report.js';
import { loadOutcomePart } from './layout.js';
import { failureSamples } from './tables.js';

/** A test that has no report. */
export interface Unfinished {
  scenario: string;
  code: string;
  message: string;
}

/** XML has no way at all to write most control characters, or half a surrogate pair. */
const escape = (text: string): string =>
  text
    .replace(/[^\P{Cc}\t\n]|[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function element(name: string, attributes: object, ...children: string[]): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escape(`${value}`)}"`);
  return `<${name}${pairs.join('')}${children.length > 0 ? `>\n${children.join('\n')}\n</${name}>` : '/>'}`;
}

const testCase = (scenario: string, name: string, ...children: string[]): string =>
  element('testcase', { classname: scenario, name }, ...children);

const unfinishedCase = ({ scenario, code, message }: Unfinished): string =>
  testCase(scenario, 'runs to its end', element('error', { type: code, message }));

function checkCase(scenario: string, { scope, threshold, limit, actual, passed }: Check): string {
  const bound = `${threshold === 'minRate' ? 'at least' : 'at most'} ${limit}`;
  const found = actual === null ? 'had nothing to measure' : `was ${Number(actual.toPrecision(4))}`;
  const message = `${threshold} ${found}, and must be ${bound}`;
  const failure = passed ? [] : [element('failure', { type: 'threshold', message })];
  return testCase(scenario, `${scope}: ${threshold}`, ...failure);
}

/** Of a regression check, or of phases that could not be compared. A worse outcome has its own case. */
function comparisonCases(report: LoadReport, allowsUnsure: boolean): string[] {
  const [outcome, name] = [
    loadOutcome(report),
    report.maxLoss === undefined ? 'phases compared' : 'no regression',
  ];
  if (outcome === 'pass')
    return report.maxLoss === undefined ? [] : [testCase(report.scenario, name)];
  if (outcome !== 'regression' && outcome !== 'unsure') return [];
  const kind = outcome === 'unsure' && allowsUnsure ? 'skipped' : 'failure';
  const trouble = element(kind, { type: outcome, message: loadOutcomePart(report).text });
  return [testCase(report.scenario, name, trouble)];
}

function suiteOf(test: LoadReport | Unfinished, allowsUnsure: boolean): string {
  const { scenario } = test;
  if (!('checks' in test)) {
    const counts = { name: scenario, tests: 1, failures: 0, errors: 1 };
    return element('testsuite', counts, unfinishedCase(test));
  }
  const { checks, warnings, findings, overall, startedAt } = test;
  const stops = warnings.filter(({ code }) => code === 'stopped');
  const told = [
    ...(test.answer ? [test.answer.text] : []),
    ...warnings.map(({ message }) => `Warning: ${message}`),
    ...findings,
    ...failureSamples(test),
  ];
  const cases = [
    ...checks.map((check) => checkCase(scenario, check)),
    ...comparisonCases(test, allowsUnsure),
    ...stops.map((stop) => unfinishedCase({ scenario, ...stop })),
  ];
  const counts = {
    name: scenario,
    tests: cases.length,
    failures: cases.filter((one) => one.includes('<failure')).length,
    errors: stops.length,
    time: overall.seconds.toFixed(3),
    timestamp: startedAt.slice(0, 19),
  };
  return element('testsuite', counts, ...cases, element('system-out', {}, ...told.map(escape)));
}

export const junitReport = (tests: (LoadReport | Unfinished)[], allowsUnsure = false): string =>
  `<?xml version="1.0" encoding="UTF-8"?>\n${element('testsuites', { name: 'counterlab load' }, ...tests.map((test) => suiteOf(test, allowsUnsure)))}\n`;
