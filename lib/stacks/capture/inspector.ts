import type * as Inspector from 'node:inspector';

/** The file of code that the inspector runs on top of a thread's stack. No dump shows it. */
export const INTERRUPT = 'counterlab:interrupt';

/** An expression for `Runtime.evaluate`, which a thread runs even while it spins or waits. */
export const asInterrupt = (code: string): { expression: string; silent: true } => ({
  expression: `${code}\n//# sourceURL=${INTERRUPT}`,
  silent: true,
});

/** A session inside the process, which opens no port. Throws where Node has or allows no inspector. */
export function newSession(): Inspector.Session {
  const { Session } = process.getBuiltinModule('node:inspector');
  return new Session();
}
