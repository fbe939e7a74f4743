import { usableCores } from '../../lib/engine/machine/cores.js';
import { listPresets } from '../../lib/spec/check/parse-spec.js';
import { paint, wrap } from '../output/terminal.js';

export function presets({ json }: { json?: boolean }): void {
  const all = listPresets(usableCores().length);
  if (json) return console.log(JSON.stringify({ presets: all }, null, 2));
  const width = Math.max(...all.map(({ name }) => name.length)) + 2;
  for (const { name, description } of all)
    console.log(
      wrap(
        description,
        paint('bold', name.padEnd(width)),
        process.stdout.isTTY ? undefined : Infinity,
      ),
    );
}
