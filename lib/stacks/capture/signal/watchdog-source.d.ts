/** watchdog-thread.ts as text, which the build writes. A user's bundler would leave a file behind. */
export const WATCHDOG_SOURCE: string;
