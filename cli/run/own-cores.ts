import { usableCores } from '../../lib/engine/machine/cores.js';

export const ownCores = (): number[] => usableCores(process.env.WORKER_CPUS?.trim() || undefined);
