// Child processes and native code.
import children from 'node:child_process';
import path from 'node:path';
import { checkedEnv } from '../environment.js';
import { tellGapIfSharing } from '../journal.js';
import { wrapArguments } from './wrap.js';

/** A child is checked even if it is given an environment of its own. */
export function wrapChildProcesses(): void {
  // Every call that does not block ends up here.
  wrapArguments(children.ChildProcess.prototype, 'spawn', ([given]) => {
    const options = given as { envPairs?: string[] };
    const pairs = (options.envPairs ?? []).map((pair) => pair.split(/(?<!^)=(.*)/s));
    const env = checkedEnv(Object.fromEntries(pairs) as NodeJS.ProcessEnv);
    return [
      Object.assign(options, { envPairs: Object.entries(env).map((pair) => pair.join('=')) }),
    ];
  });
  for (const name of ['spawnSync', 'execSync', 'execFileSync']) {
    wrapArguments(children, name, (args) =>
      args.map((argument) => {
        const { env } = (argument ?? {}) as { env?: NodeJS.ProcessEnv };
        return env ? { ...(argument as object), env: checkedEnv(env) } : argument;
      }),
    );
  }
}

export function wrapAddons(): void {
  wrapArguments(process, 'dlopen', (args) => {
    const addon = path.basename(String(args[1]));
    // Our loader of TypeScript is given only text.
    if (String(args[1]).includes('@oxc-node')) return args;
    tellGapIfSharing(
      `The native addon ${addon} is loaded. What it does with shared memory cannot be seen.`,
    );
    return args;
  });
}
