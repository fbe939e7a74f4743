import { existsSync } from 'node:fs';
import { parseText, readDocument } from '../../lib/jobs/input/document.js';
import { isRecord, quote, refuse } from '../../lib/jobs/input/input-error.js';
import { PRESETS, withChanges } from '../../lib/jobs/spec/presets.js';
import { SCENARIO } from '../../loadtest/scenario.js';

type Fields = Record<string, unknown>;

async function readSpec(target: string): Promise<unknown> {
  const preset = target.trim().toLowerCase();
  if (Object.hasOwn(PRESETS, preset)) return { preset };
  if (target.trimStart().startsWith('{')) return parseText(target, 'the spec', [SCENARIO]);
  if (target === '-' || existsSync(target) || /[./]/.test(target))
    return readDocument(target, { schemas: [SCENARIO] });
  return refuse(
    '',
    `${quote(target)} is neither a file nor a preset. The presets are ${Object.keys(PRESETS).join(', ')}`,
  );
}

/** The request that a preset's name, a file, `-` or inline JSON stands for, with the flags on top. */
export async function readTarget(target: string, changes: Fields): Promise<Fields> {
  const spec = await readSpec(target);
  if (!isRecord(spec))
    refuse(target, `must hold an object such as {"kind":"counter"}, not ${quote(spec)}`);
  return withChanges(spec, changes);
}
