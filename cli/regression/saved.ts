// Reads one side of a diff: a saved result, or a folder of them.
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { z } from 'zod';
import type { Saved } from '../../lib/analysis/regression/readings.js';
import { RESULT_VERSION } from '../../lib/result/parts.js';
import { ResultSchema } from '../../lib/result/results.js';
import { upgraded } from '../../lib/result/stored.js';
import { isRecord, refuse } from '../../lib/spec/input/input-error.js';
import { Reader } from '../../lib/spec/input/reader.js';

const MAX_RESULT_BYTES = 16 << 20;
const MOST_RUNS = 200;

/** diff reads no answer, and one cannot be made of a file that has yet to be checked. */
const UNREAD = { choice: null, text: '' };
const resultReader = new Reader([ResultSchema, z.object({ result: z.unknown() })]);

/** A result as `run --json` saves it, or a whole job from the API. */
async function readSaved(file: string): Promise<Saved> {
  const document = await resultReader.file(file, MAX_RESULT_BYTES);
  const saved = isRecord(document) && 'result' in document ? document.result : document;
  if (isRecord(saved) && Number(saved.version) > RESULT_VERSION)
    refuse(file, 'was saved by a later counterlab: upgrade to read it');
  const parsed = ResultSchema.safeParse(upgraded(saved, () => UNREAD));
  if (!parsed.success) {
    const { path, message } = parsed.error.issues[0]!;
    refuse(
      file,
      `is not a result from "counterlab run --json" (${path.join('.') || 'the file'}: ${message})`,
    );
  }
  const { data: result } = parsed;
  const variants = (result.kind === 'fleet' ? result.hosts : [result]).flatMap((one) =>
    one.kind === 'compare' ? one.variants : [],
  );
  if (variants.some(({ samples }) => samples.length < 2 || !samples.every((rate) => rate > 0))) {
    refuse(file, 'has a variant with fewer than 2 samples, or with a rate that is not above 0');
  }
  return { file, result };
}

/** Hidden files are passed over, since macOS leaves a `._` twin beside each file that it copies. */
async function resultFilesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: Error) =>
    refuse(folder, `cannot be read: ${error.message}`),
  );
  const names = entries
    .filter((entry) => !entry.isDirectory() && /^[^.].*\.json\s*$/is.test(entry.name))
    .map(({ name }) => name);
  if (names.length === 0)
    refuse(folder, 'holds no .json file. Save runs there with "counterlab run --json"');
  if (names.length > MOST_RUNS)
    refuse(folder, `holds ${names.length} .json files, and ${MOST_RUNS} is the most`);
  return names.sort().map((name) => path.join(folder, name));
}

export async function readSide(name: string): Promise<Saved[]> {
  // Reading it as a file gives the better message for a path that is not there.
  const isFolder = (await stat(name).catch(() => undefined))?.isDirectory();
  const runs: Saved[] = [];
  for (const file of isFolder ? await resultFilesIn(name) : [name])
    runs.push(await readSaved(file));
  return runs;
}
