// The one way in for files, request bodies and flags: bytes → text → values → our own spelling.
import type { z } from 'zod';
import { MAX_DEPTH, parseText, refuseNesting } from './document.js';
import { isRecord, quote, refuse } from './input-error.js';
import { readText } from './text.js';
import { Vocabulary } from './vocabulary.js';

const MAX_FILE_BYTES = 1 << 20;

/** What a load test sends to another service, or looks for there, is not ours to respell. */
const VERBATIM = ['headers', 'body', 'bodyIncludes'];

/** Respells the names and fixed values of `schemas`. Checking the content is left to the caller. */
export class Reader {
  readonly #schemas: z.ZodType[];
  #vocabulary: Vocabulary | undefined;

  constructor(schemas: z.ZodType[]) {
    this.#schemas = schemas;
  }

  /** `-` is standard input. */
  async file(path: string, maxBytes = MAX_FILE_BYTES): Promise<unknown> {
    return this.text(await readText(path, maxBytes), path === '-' ? 'standard input' : path);
  }

  text(text: string, source: string): unknown {
    return this.#tidy(parseText(text, source), '', source, 0);
  }

  /** Values that were never one text, such as flags. */
  fields(fields: object): Record<string, unknown> {
    return this.#tidy(fields, '', 'the flags', 0) as Record<string, unknown>;
  }

  #tidy(value: unknown, field: string, source: string, depth: number): unknown {
    const vocabulary = (this.#vocabulary ??= new Vocabulary(this.#schemas));
    if (depth > MAX_DEPTH) refuseNesting(source);
    const isVerbatim = VERBATIM.includes(field);
    if (typeof value === 'bigint') {
      if (Number.isSafeInteger(Number(value))) return Number(value);
      if (field === 'body') refuse(field, `would round ${value}: write the whole body as text`);
      return String(value);
    }
    if (typeof value === 'string') return isVerbatim ? value : vocabulary.value(field, value);
    if (Array.isArray(value))
      return value.map((item) => this.#tidy(item, field, source, depth + 1));
    if (!isRecord(value)) return value;
    const tidied = new Map<string, unknown>();
    for (const [key, item] of Object.entries(value)) {
      // It tells an editor where the JSON Schema is.
      if (key === '$schema' && !isVerbatim) continue;
      const name = isVerbatim ? key : vocabulary.field(key);
      if (tidied.has(name)) refuse(quote(name), `is given twice, once as ${quote(key)}`);
      tidied.set(name, this.#tidy(item, isVerbatim ? field : name, source, depth + 1));
    }
    return Object.fromEntries(tidied);
  }
}
