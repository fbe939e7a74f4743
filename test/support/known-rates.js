// Importing this replaces the measuring of modules, so that a verdict does not rest on the machine.
// A step of `spin(MS)` gets the rate that it would have at best, and a strategy a higher one.
import { readFileSync } from 'node:fs';
import { Engine } from '../../dist/lib/engine/engine.js';
import { explain } from '../../dist/lib/report/findings/explain.js';
import { measuredAs } from './measured.js';
import { SAVED } from './saved.js';

const stepMsIn = (module) => /spin\(([\d.]+)\)/.exec(readFileSync(new URL(module), 'utf8'))[1];

Engine.prototype.run = async (spec) => {
  const { result } = SAVED['false-sharing'];
  const measured = measuredAs(spec, ({ module }) => (module ? 2000 / stepMsIn(module) : 1e7));
  const variants = measured.variants.map((own) => ({ ...result.variants[0], ...own }));
  const known = { ...measured, host: result.host, variants, rounds: 40, blocks: 8 };
  return { ...result, ...known, ...explain(known), roundTripNs: [] };
};
