export const perSecond = (ops: number, ms: number): number => (ms > 0 ? (ops * 1000) / ms : 0);
