// Importing this replaces the measuring of modules, so that a verdict does not rest on the machine.
// A step of `spin(MS)` gets the rate that it would have at best, and a strategy a higher one.
// A module that holds the word NOISY or UNMEASURED is so, and one with TIMED_OUT gives no figures.
import { readFileSync } from 'node:fs';
import { Engine } from '../../dist/lib/engine/engine.js';
import { timeLimitFailure } from '../../dist/lib/result/failure.js';
import { figuresAt } from './measured.js';

const textOf = (module) => (module ? readFileSync(new URL(module), 'utf8') : '');
const rateOf = ({ module }) => (module ? 2000 / /spin\(([\d.]+)\)/.exec(textOf(module))[1] : 1e7);

// Modules are measured in a child process, which inherits these flags.
process.execArgv.push('--import', import.meta.url);

Engine.prototype.run = async (spec) => {
  const marked = (word) =>
    spec.variants.filter(({ module }) => textOf(module).includes(word)).map(({ name }) => name);
  if (marked('TIMED_OUT').length > 0) throw timeLimitFailure(spec.timeoutMs);
  return figuresAt(spec, rateOf, { noisy: marked('NOISY'), unmeasured: marked('UNMEASURED') });
};
