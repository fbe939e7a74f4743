// A worker's messages and its end order its parent only if the program hears of them.
// One that sleeps for long enough has not waited.
import threads, { type MessagePort, type Worker } from 'node:worker_threads';
import { me } from '../observe/clock.js';
import { roles } from '../observe/memory.js';
import { unseal, sealArguments, workerPorts } from './messages.js';
import { wrapArguments } from './wrap.js';

/** Each keeps its slot, and makes every clock longer. */
const MOST_UNHEARD = 32;

const slots = new WeakMap<Worker, number>();
/** Workers that have ended with nobody listening. */
const unheard = new Set<Worker>();

export function follow(worker: Worker, slot: number): void {
  slots.set(worker, slot);
  for (const key of Object.getOwnPropertySymbols(worker)) {
    if (key.description === 'kPublicPort') workerPorts.add(Reflect.get(worker, key) as MessagePort);
  }
}

function hearOfEnd(worker: Worker): void {
  if (unheard.delete(worker)) me.bury(slots.get(worker)!);
}

/** `counterlab/sync` has a listener of its own on every worker. */
const isHeard = (worker: Worker, event: string): boolean =>
  worker.listeners(event).some((listener) => !roles.has(listener));

function beforeEvent(args: unknown[], worker: Worker): unknown[] {
  const [event] = args;
  if (event === 'message' && isHeard(worker, event)) return args.with(1, unseal(args[1]));
  if (event === 'error') me.hearFrom(slots.get(worker)!);
  if (event === 'exit') {
    unheard.add(worker);
    if (isHeard(worker, event)) hearOfEnd(worker);
    if (unheard.size > MOST_UNHEARD) hearOfEnd([...unheard][0]!);
  }
  return args;
}

export function wrapWorkerEvents(): void {
  const { prototype } = threads.Worker;
  const ifFollowed = (name: string, change: (args: unknown[], worker: Worker) => unknown[]): void =>
    wrapArguments(prototype, name, (args, worker) =>
      slots.has(worker as Worker) ? change(args, worker as Worker) : args,
    );
  ifFollowed('postMessage', sealArguments);
  ifFollowed('emit', beforeEvent);
  ifFollowed('terminate', (args, worker) => (hearOfEnd(worker), args));
  // It is -1 once the worker has ended.
  const threadId = Reflect.getOwnPropertyDescriptor(prototype, 'threadId')!.get!;
  Object.defineProperty(prototype, 'threadId', {
    get(this: Worker) {
      hearOfEnd(this);
      return threadId.call(this);
    },
  });
  wrapArguments(process, 'emit', (args) => {
    if (args[0] === 'beforeExit' || args[0] === 'exit') unheard.forEach(hearOfEnd);
    return args[0] === 'workerMessage' ? args.with(1, unseal(args[1])) : args;
  });
}
