import { existsSync } from 'node:fs';
import path from 'node:path';
import { readDocument } from '../lib/jobs/document.js';
import { quote, refuse } from '../lib/jobs/input-error.js';
import { parseScenario, SCENARIO, type Scenario } from './scenario.js';

export const SHIPPED = [
  'smoke',
  'false-sharing',
  'mutex-vs-atomic',
  'sum',
  'mixed',
  'ramp',
  'spike',
  'soak',
];

const FOLDER = path.join(import.meta.dirname, '../../loadtest/scenarios');

/** By a shipped scenario's name, or from a file. */
export async function readScenario(target: string, timeScale = 1): Promise<Scenario> {
  const name = target.trim().toLowerCase();
  const file = SHIPPED.includes(name) ? path.join(FOLDER, `${name}.yaml`) : target;
  if (!existsSync(file) && !/^-$|[./]/.test(file)) {
    refuse(
      '',
      `${quote(target)} is neither a file nor a scenario. The scenarios are ${SHIPPED.join(', ')}`,
    );
  }
  return parseScenario(
    await readDocument(file, { schemas: [SCENARIO] }),
    path.parse(file).name,
    timeScale,
  );
}
