import { readFileSync } from 'node:fs';
import path from 'node:path';
import { askWorkers } from './ask-workers.js';
import { MAX_FRAMES, parseSites } from './sites.js';
import type { Site } from './source-map.js';
import type { OpenWait } from './waits.js';

/** The only parts of Node's diagnostic report that are read. The rest holds the environment. */
interface DiagnosticReport {
  header: { threadId: number };
  javascriptStack?: { stack?: string[] };
  nativeStack?: { symbol: string }[];
  workers?: DiagnosticReport[];
}

export interface WorkerSample {
  threadId: number;
  parentId: number;
  state: 'running' | 'Atomics.wait' | 'idle';
  sites: Site[];
  elided: boolean;
  waits: OpenWait[];
}

/** Threads of this library's own. */
export const unlistedThreads = new Set<number>();

/** Node reports no more of a worker's stack than this. */
const REPORTED_FRAMES = 10;

/** Interrupts every worker below this thread for its stack, and waits until all have answered. */
export function sampleWorkers(): WorkerSample[] {
  const samples = reportedWorkers().filter(({ threadId }) => !unlistedThreads.has(threadId));
  const answers = askWorkers(
    samples.map(({ threadId }) => threadId),
    MAX_FRAMES + 1,
  );
  return samples.map((sample) => {
    const { sites, waits = [] } = answers.get(sample.threadId) ?? {};
    if (!sites || !sample.elided) return { ...sample, waits };
    return {
      ...sample,
      waits,
      state: stateAt(sites),
      sites: sites.slice(0, MAX_FRAMES),
      elided: sites.length > MAX_FRAMES,
    };
  });
}

/** For a stack that was taken in an interrupt, which shows the built-in function too. */
export function stateAt([innermost]: Site[]): WorkerSample['state'] {
  if (!innermost) return 'idle';
  return innermost.func === 'Atomics.wait' ? 'Atomics.wait' : 'running';
}

function reportedWorkers(): WorkerSample[] {
  const settings = process.report as typeof process.report & { excludeNetwork: boolean };
  const { excludeNetwork } = settings;
  // Otherwise Node looks up the name of every open socket's peer, and blocks meanwhile.
  settings.excludeNetwork = true;
  try {
    return workersOf(settings.getReport() as DiagnosticReport).sort(
      (a, b) => a.threadId - b.threadId,
    );
  } finally {
    settings.excludeNetwork = excludeNetwork;
  }
}

function workersOf(parent: DiagnosticReport): WorkerSample[] {
  return (parent.workers ?? []).flatMap((worker) => {
    const sites = parseSites(worker.javascriptStack?.stack ?? []);
    const sample: WorkerSample = {
      threadId: worker.header.threadId,
      parentId: parent.header.threadId,
      state: stateOf(worker, sites[0]),
      sites,
      elided: sites.length >= REPORTED_FRAMES,
      waits: [],
    };
    return [sample, ...workersOf(worker)];
  });
}

function stateOf(
  { nativeStack = [] }: DiagnosticReport,
  innermost: Site | undefined,
): WorkerSample['state'] {
  if (!innermost) return 'idle';
  const isInFutex = nativeStack.some(({ symbol }) => /FutexEmulation|Atomics?Wait/.test(symbol));
  return isInFutex || isAtWaitCall(innermost) ? 'Atomics.wait' : 'running';
}

/** Newer Node builds hide V8's symbols, which leaves the text at the innermost frame. */
function isAtWaitCall({ file, line, column }: Site): boolean {
  if (!path.isAbsolute(file)) return false;
  try {
    const text = readFileSync(file, 'utf8').split('\n')[line - 1] ?? '';
    return text.startsWith('Atomics.wait(', column - 1 - 'Atomics.'.length);
  } catch {
    return false;
  }
}
