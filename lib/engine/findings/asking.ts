export const describeStaleness = (x: unknown): string => String(x);
