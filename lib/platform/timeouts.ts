import { quote, refuse } from '../spec/input/input-error.js';

function scaleIn(text: string): number {
  const scale = Number(text);
  if (scale >= 0.1 && scale <= 1) return scale;
  return refuse('TIMEOUT_SCALE', `must be a number from 0.1 to 1, not ${quote(text)}`);
}

const SCALE = scaleIn(process.env.TIMEOUT_SCALE?.trim() || '1');

/** A time that it takes to notice a fault. These depend on each other, so one setting scales all. */
export const scaled = (ms: number): number => Math.round(ms * SCALE);
