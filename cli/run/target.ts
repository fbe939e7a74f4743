import { existsSync, statSync } from 'node:fs';
import { isRecord, quote, refuse } from '../../lib/spec/input/input-error.js';
import type { Fields } from '../../lib/spec/override.js';
import { KINDS, PRESETS, withChanges } from '../../lib/spec/presets.js';
import { requestReader } from '../../lib/spec/requests.js';

async function readSpec(target: string): Promise<unknown> {
  const named = requestReader.fields({ preset: target });
  if (Object.hasOwn(PRESETS, target.trim().toLowerCase())) return named;
  if (/^\s*(\{|\/\*|\/\/.*\n)/.test(target)) return requestReader.text(target, 'the spec');
  if (existsSync(target) && !statSync(target).isDirectory()) return requestReader.file(target);
  if (Object.hasOwn(PRESETS, String(named.preset))) return named;
  if (KINDS.some((kind) => kind === named.preset)) return { kind: named.preset };
  if (target === '-' || existsSync(target) || /[./]/.test(target))
    return requestReader.file(target);
  return refuse(
    '',
    `${quote(target)} is neither a file nor a preset. The presets are ${Object.keys(PRESETS).join(', ')}. A kind will do too: ${KINDS.join(', ')}`,
  );
}

/** The request that a preset, a kind, a file, `-` or inline JSON stands for, with the flags on top. */
export async function readTarget(target: string, changes: Fields): Promise<Fields> {
  const spec = await readSpec(target);
  if (!isRecord(spec))
    refuse(target, `must hold an object such as {"kind":"counter"}, not ${quote(spec)}`);
  return withChanges(spec, changes);
}
