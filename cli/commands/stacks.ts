import { createReadStream, fstatSync, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import { ServiceError } from '../../lib/client/client.js';
import { isRecord, refuse } from '../../lib/spec/input/input-error.js';
import { decodeChunks } from '../../lib/spec/input/text.js';
import { parseDumpBatches } from '../../lib/stacks/read/read.js';
import {
  formatDump,
  formatUnanswered,
  groupThreads,
  isDumpError,
  printable,
  summarizeGroup,
  type DumpError,
  type SilentProcess,
  type Thread,
} from '../../lib/stacks/text.js';
import { clientFor } from '../service-client.js';

/** Threads as they arrive. `notes` is complete once they have all been read. */
interface ThreadSupply {
  name: string;
  batches: AsyncIterable<Thread[]> | Thread[][];
  notes: { errors: DumpError[]; unanswered?: SilentProcess[] };
}

const SERVICE_TIMEOUT_SECONDS = 30;
/** The rest are only counted, so that a file of nothing but damage takes bounded memory. */
const MAX_LISTED_ERRORS = 10_000;

/** Prints the threads of a saved dump, of standard input or of a live service. */
export async function stacks(
  file: string | undefined,
  options: { url?: string; json?: boolean; group?: boolean; token?: string },
): Promise<void> {
  const { url, json = false, group = false, token } = options;
  if (url !== undefined && file !== undefined) refuse('', 'give a FILE or --url, not both');
  const source =
    url === undefined ? readInput(file, { json, group }) : await askService(url, token);
  if (group) source.batches = [await gather(source)];
  const output = json ? asJson(source, group) : asText(source, group);
  await pipeline(output, process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
    // The reader, such as `head`, has seen enough.
    if (error.code !== 'EPIPE') throw error;
  });
}

function readInput(file = '-', { json, group }: { json: boolean; group: boolean }): ThreadSupply {
  const isStdin = file === '-';
  if (isStdin && process.stdin.isTTY) refuse('', 'give a FILE or --url, or pipe a dump in');
  const name = isStdin ? 'standard input' : printable(file);
  const errors: DumpError[] = [];

  async function* batches(): AsyncGenerator<Thread[]> {
    let errorCount = 0;
    let input: Readable | undefined;
    try {
      // Groups are printed only at the end, and a file's end is sure to come.
      const waitsForEnd = group || (isStdin ? fstatSync(0) : statSync(file)).isFile();
      input = isStdin ? process.stdin : createReadStream(file);
      const options = waitsForEnd ? { idleMs: Infinity } : {};
      for await (const items of parseDumpBatches(decodeChunks(input), options)) {
        yield items.filter((item): item is Thread => !isDumpError(item));
        for (const error of items.filter(isDumpError)) {
          if (++errorCount > MAX_LISTED_ERRORS) continue;
          if (json) errors.push(error);
          else warn(`${name}, line ${error.line}: ${error.message}`);
        }
      }
    } catch (error) {
      const { errno = 0, syscall, message } = error as NodeJS.ErrnoException;
      if (!['stat', 'open', 'read'].includes(syscall ?? '')) throw error;
      refuse('', `cannot read ${name}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`);
    } finally {
      // A pipe that stays open would keep the command alive after its reader has gone.
      input?.destroy();
    }
    if (errorCount > errors.length)
      warn(`${errorCount - errors.length} more errors are not listed`);
  }
  return { name, batches: batches(), notes: { errors } };
}

async function askService(url: string, token: string | undefined): Promise<ThreadSupply> {
  const signal = AbortSignal.timeout(SERVICE_TIMEOUT_SECONDS * 1000);
  const answer = await clientFor(url, token)
    .json('/v1/debug/threads?format=json', { signal })
    .catch((error: unknown) => {
      if (!signal.aborted) throw error;
      throw new ServiceError(0, `${url} did not answer in ${SERVICE_TIMEOUT_SECONDS} s`);
    });
  if (!isRecord(answer) || !Array.isArray(answer.threads) || !Array.isArray(answer.unanswered)) {
    throw new ServiceError(200, `${url} did not answer with a thread dump: is it counterlab?`);
  }
  const unanswered = answer.unanswered as SilentProcess[];
  return { name: url, batches: [answer.threads as Thread[]], notes: { errors: [], unanswered } };
}

async function gather({ batches }: ThreadSupply): Promise<Thread[]> {
  const all: Thread[][] = [];
  for await (const threads of batches) all.push(threads);
  return all.flat();
}

async function* asText(
  { name, batches, notes }: ThreadSupply,
  group: boolean,
): AsyncGenerator<string> {
  let separator = '';
  for await (const threads of batches) {
    if (threads.length === 0) continue;
    yield separator + formatDump(threads, { group });
    separator = '\n';
  }
  yield* (notes.unanswered ?? []).map(formatUnanswered);
  if (separator === '') refuse('', noThreadsIn(name));
}

async function* asJson(
  { name, batches, notes }: ThreadSupply,
  group: boolean,
): AsyncGenerator<string> {
  // Nothing is written before the first read, which is where a missing file shows.
  const opening = '{"threads":[';
  let isEmpty = true;
  for await (const threads of batches) {
    if (threads.length === 0) continue;
    const records = group ? groupThreads(threads).map(summarizeGroup) : threads;
    yield `${isEmpty ? opening : ','}\n${records.map(toJson).join(',\n')}`;
    isEmpty = false;
  }
  yield `${isEmpty ? opening : '\n'}],${toJson(notes).slice(1)}\n`;
  if (isEmpty) warn(noThreadsIn(name));
}

const toJson = (value: unknown): string => printable(JSON.stringify(value));

const noThreadsIn = (name: string): string =>
  `found no thread in ${name}: each starts with a line such as "goroutine 1 [running]:"`;

function warn(message: string): void {
  console.error(printable(message));
}
