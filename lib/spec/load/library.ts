import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { isRecord, quote, refuse } from '../input/input-error.js';
import { requestReader } from '../requests.js';
import type { LoadSpec } from '../spec.js';
import { parseScenario, plannedSeconds, type Scenario } from './scenario.js';
import { isShipped, SHIPPED, type ShippedName } from './shipped.js';

export { SHIPPED };

const FOLDER = path.join(import.meta.dirname, '../../../../loadtest/scenarios');

/** A shipped scenario's name, or a scenario as it was written. */
export type ScenarioSource = LoadSpec['scenario'];

const readShipped = (name: ShippedName): unknown =>
  parse(readFileSync(path.join(FOLDER, `${name}.yaml`), 'utf8'));

/** Throws `InputError`. */
export const scenarioFrom = (source: ScenarioSource, timeScale = 1): Scenario =>
  typeof source === 'string'
    ? parseScenario(readShipped(source), source, timeScale)
    : parseScenario(source, 'load test', timeScale);

export const listScenarios = (): { name: string; description: string; seconds: number }[] =>
  SHIPPED.map((name) => {
    const scenario = scenarioFrom(name);
    const seconds = Math.round(scenario.warmUpSeconds + plannedSeconds(scenario));
    return { name, description: scenario.description!, seconds };
  });

/** What a command's argument stands for: a shipped scenario's name, or a file. */
export async function findScenario(target: string): Promise<ScenarioSource> {
  const name = target.trim().toLowerCase();
  if (isShipped(name)) return name;
  if (!existsSync(target) && !/^-$|[./]/.test(target)) {
    refuse(
      '',
      `${quote(target)} is neither a file nor a scenario. The scenarios are ${SHIPPED.join(', ')}`,
    );
  }
  const document = await requestReader.file(target);
  if (!isRecord(document)) refuse(target, `must hold an object, not ${quote(document)}`);
  const stem = path.parse(target).name.replace(/\p{Cc}/gu, ' ');
  return { name: stem.slice(0, 80), ...document };
}
