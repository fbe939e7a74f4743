// A worker starts after all that its parent has done, and is checked like it.
import threads, { SHARE_ENV, type Worker, type WorkerOptions } from 'node:worker_threads';
import { checkedEnv } from '../environment.js';
import { INLINE_WORKER, lateness, tell } from '../journal.js';
import { me, WORKER_START, type WorkerStart } from '../observe/clock.js';
import { captureStack } from '../observe/stack.js';
import { rewritten } from '../rewrite/cache.js';
import { memoriesIn, unseal, seal } from './messages.js';
import { follow, wrapWorkerEvents } from './worker-events.js';
import { wrapArguments, wrapConstructor } from './wrap.js';

// Environment data is cloned together with `workerData`, which can so stay as it is.
const { setEnvironmentData } = threads;
const { now } = Date;

/** The program's own environment data, which each worker hands on to its workers. */
let environment = new Map<unknown, unknown>();

export function beginWorker({ envelope, atMs }: WorkerStart): void {
  lateness.ms = now() - atMs;
  setEnvironmentData(WORKER_START, undefined);
  environment = unseal(envelope) as typeof environment;
}

/** Has the worker run our preload, which it does unless its options drop NODE_OPTIONS. */
function withPreload(options: WorkerOptions, byImport: boolean): WorkerOptions {
  const { env, execArgv } = options;
  if (typeof env === 'object' && env) return { ...options, env: checkedEnv(env) };
  // Node reads NODE_OPTIONS again only for a worker that has settings of its own.
  if (!byImport || !options.eval || execArgv) return options;
  return env === SHARE_ENV
    ? { ...options, execArgv: process.execArgv }
    : { ...options, env: checkedEnv(process.env) };
}

/** For a worker whose code is a string, or a `data:` URL. */
function inlineScript(
  source: unknown,
  options: WorkerOptions,
): { source: unknown; stored?: string } | undefined {
  if (options.eval && typeof source === 'string') {
    const { code, stored } = rewritten(INLINE_WORKER, source);
    return { source: code, stored };
  }
  const [, type, data] = (source instanceof URL && /^data:([^,]*),(.*)/.exec(source.href)) || [];
  if (data === undefined) return undefined;
  const text = Buffer.from(decodeURIComponent(data), type!.endsWith('base64') ? 'base64' : 'utf8');
  const { code, stored } = rewritten(INLINE_WORKER, text.toString());
  return { source: new URL(`data:text/javascript,${encodeURIComponent(code)}`), stored };
}

export function wrapWorkers(byImport: boolean): void {
  wrapArguments(threads, 'setEnvironmentData', (args) => (environment.set(args[0], args[1]), args));
  wrapConstructor<Worker>(threads, 'Worker', ([source, given = {}], make) => {
    const options = given as WorkerOptions;
    const script = inlineScript(source, options);
    const owners = memoriesIn([options.workerData, environment]);
    const envelope = seal(environment, options.transferList, owners);
    const slot = me.fork();
    setEnvironmentData(WORKER_START, {
      tables: me.tables,
      slot,
      envelope,
      atMs: now(),
    } satisfies WorkerStart);
    try {
      const worker = make([script?.source ?? source, withPreload(options, byImport)]);
      const id = worker.threadId;
      follow(worker, slot);
      tell({ type: 'worker', id, stack: captureStack() });
      if (script?.stored) {
        tell({ type: 'script', name: INLINE_WORKER, stored: script.stored, lineOffset: 0 }, id);
      }
      return worker;
    } finally {
      setEnvironmentData(WORKER_START, undefined);
    }
  });
  wrapWorkerEvents();
}
