/** Each has a file in loadtest/scenarios. */
export const SHIPPED = [
  'smoke',
  'false-sharing',
  'mutex-vs-atomic',
  'real-work',
  'sum',
  'redis',
  'mixed',
  'ramp',
  'spike',
  'soak',
] as const;

export type ShippedName = (typeof SHIPPED)[number];

export const isShipped = (name: unknown): name is ShippedName =>
  SHIPPED.includes(name as ShippedName);
