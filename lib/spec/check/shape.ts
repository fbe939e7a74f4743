// Refuses a shape that means nothing for its strategy, with the reason.
import { formatCount } from '../../text/format.js';
import { refuse } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import { PADDED_BYTES, type CounterSpec } from '../spec.js';
import { strategiesThat, strategyOf } from '../strategies.js';

/** At most. Past its threads' cells, a spread counter has a spare cell and a list of their owners. */
function bytesInACounter(spec: CounterSpec): number {
  const { threads, stride = PADDED_BYTES } = spec;
  const { spread, private: isPrivate } = strategyOf(spec);
  if (spread) return (threads + 2 + Math.floor(threads / 16)) * PADDED_BYTES;
  return stride + (isPrivate ? threads * 8 : 0);
}

function checkCells(spec: CounterSpec): void {
  const { cells = 1, hotShare, strategy, threads } = spec;
  if (hotShare && cells < 2)
    refuse('hotShare', 'needs cells of 2 or more, since it is the share that picks the first');
  if (cells > 1 && spec.max !== undefined)
    refuse('max', 'cannot be used with cells, since a bound is kept on one cell');
  const most = Math.floor(LIMITS.cellBytes / bytesInACounter(spec));
  if (cells > most) {
    refuse(
      'cells',
      `must be at most ${formatCount(most)} for ${strategy} with this layout and ${threads} threads, to fit in ${LIMITS.cellBytes >> 20} MiB`,
    );
  }
}

export function checkShape(spec: CounterSpec): void {
  const { strategy, holdNs, readShare, cells } = spec;
  if (strategy === 'custom') {
    const [field] = Object.entries({ holdNs, readShare, cells }).find(([, value]) => value) ?? [];
    if (field) refuse(field, 'cannot be set for a module, whose step is all that we can call');
  }
  if (holdNs && !strategyOf(spec).holds) {
    const holders = strategiesThat('counter', 'holds');
    refuse(
      'holdNs',
      `cannot be set for ${strategy}, which has no lock or swap to hold. Use workNs, or one of ${holders.join(', ')}`,
    );
  }
  if (readShare && strategyOf(spec).private)
    refuse('readShare', `cannot be set for ${strategy}, whose total nobody can read until the end`);
  if (cells && cells > 1 && strategyOf(spec).backend)
    refuse('cells', `cannot be set for ${strategy}, whose one owner answers for them all alike`);
  checkCells(spec);
}
