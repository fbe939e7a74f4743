// Node's report stops at ten frames of a worker's stack, and knows nothing of our locks. The
// inspector can have the worker tell the rest.
import { randomUUID } from 'node:crypto';
import { BroadcastChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { asInterrupt, newSession } from './inspector.js';
import { poll } from './poll.js';
import { parseSites } from './sites.js';
import type { Site } from './source-map.js';
import { OPEN_WAITS, type OpenWait } from './waits.js';

/** A worker that has just entered a native call would hold up the dump. */
const PATIENCE_MS = 500;

type WorkerMessage = [threadId: number, lines: string[], waits: OpenWait[]];

export interface WorkerAnswer {
  sites: Site[];
  waits: OpenWait[];
}

/** It runs in a worker that may never have loaded this library, and whose event loop may not turn. */
const tellStack = (channel: string, limit: number): string => `(() => {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const { BroadcastChannel, threadId } = process.getBuiltinModule('node:worker_threads');
  const channel = new BroadcastChannel('${channel}');
  try {
    Error.stackTraceLimit = ${limit + 2};
    Error.prepareStackTrace = (_, sites) => sites.map((site) => 'at ' + site);
    const waits = [...(globalThis[Symbol.for('${OPEN_WAITS}')] ?? [])];
    channel.postMessage([threadId, new Error().stack, waits.map((describe) => describe())]);
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
    channel.close();
  }
})()`;

/** The waits and up to `limit` frames of each of these workers. One that cannot be asked is left out. */
export function askWorkers(threadIds: number[], limit: number): Map<number, WorkerAnswer> {
  if (threadIds.length === 0) return new Map();
  const channel = new BroadcastChannel(`counterlab stacks ${randomUUID()}`);
  try {
    const session = newSession();
    session.connect();
    try {
      const sessionIds: string[] = [];
      session.on('NodeWorker.attachedToWorker', ({ params }) => sessionIds.push(params.sessionId));
      session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
      const params = asInterrupt(
        `[${threadIds.join()}].includes(process.getBuiltinModule('node:worker_threads').threadId) && ${tellStack(channel.name, limit)}`,
      );
      const message = JSON.stringify({ id: 1, method: 'Runtime.evaluate', params });
      for (const sessionId of sessionIds)
        session.post('NodeWorker.sendMessageToWorker', { sessionId, message });
      return collect(channel, sessionIds.length > 0 ? threadIds.length : 0);
    } finally {
      session.disconnect();
    }
  } catch {
    return new Map();
  } finally {
    channel.close();
  }
}

function collect(channel: BroadcastChannel, count: number): Map<number, WorkerAnswer> {
  const answers = new Map<number, WorkerAnswer>();
  poll(() => {
    const received = receiveMessageOnPort(channel as unknown as MessagePort);
    const told = received?.message as WorkerMessage | undefined;
    if (told) answers.set(told[0], { sites: parseSites(told[1]), waits: told[2] });
    return answers.size >= count;
  }, PATIENCE_MS);
  return answers;
}
