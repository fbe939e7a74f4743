// Reads JSON and YAML as people really save and type them.
import { createReadStream } from 'node:fs';
import { parseDocument } from 'yaml';
import { z } from 'zod';
import { isRecord, quote, refuse } from './input-error.js';
import { PRESETS } from './presets.js';
import { SPEC_SCHEMAS } from './spec-schemas.js';

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page cannot be told apart. */
export function decodeText(bytes: Uint8Array, source: string): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true })
      .decode(bytes)
      .replace(/^\uFEFF+/, '');
  } catch {
    return refuse(source, 'is not UTF-8 or UTF-16 text: save it as UTF-8');
  }
}

export async function readText(path: string, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  try {
    for await (const chunk of createReadStream(path, { end: maxBytes }))
      chunks.push(chunk as Buffer);
  } catch (error) {
    refuse(path, `cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
  const bytes = Buffer.concat(chunks);
  if (bytes.length > maxBytes) refuse(path, `is larger than the limit of ${maxBytes} bytes`);
  return decodeText(bytes, path);
}

/** Field names and fixed values, by their lower-case spelling. */
function vocabularyOf(schemas: z.ZodType[]): Map<string, string> {
  const words = ['preset', 'name', ...Object.keys(PRESETS)];
  for (const schema of schemas) {
    z.toJSONSchema(schema, {
      io: 'input',
      unrepresentable: 'any',
      override: ({ jsonSchema }) => {
        const found = [
          ...Object.keys(jsonSchema.properties ?? {}),
          ...(jsonSchema.enum ?? []),
          jsonSchema.const,
        ];
        words.push(...found.filter((word) => typeof word === 'string'));
      },
    });
  }
  return new Map(words.map((word) => [word.toLowerCase(), word]));
}

const FREE_TEXT = new Set(['name', 'description', 'host']);

function tidy(value: unknown, vocabulary: Map<string, string>, field: string): unknown {
  const spell = (word: string): string => vocabulary.get(word.trim().toLowerCase()) ?? word.trim();
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'string') return FREE_TEXT.has(field) ? value.trim() : spell(value);
  if (Array.isArray(value)) return value.map((item) => tidy(item, vocabulary, field));
  if (!isRecord(value)) return value;
  const tidied = new Map<string, unknown>();
  for (const [key, item] of Object.entries(value)) {
    const name = spell(key);
    if (tidied.has(name)) refuse(quote(name), `is given twice, once as ${quote(key)}`);
    tidied.set(name, tidy(item, vocabulary, name));
  }
  return Object.fromEntries(tidied);
}

const MAX_DOCUMENT_BYTES = 1 << 20;

/**
 * Reads a JSON or YAML file. Letter case and stray spaces are mended in the field names and fixed
 * values of job specs and of `schemas`; checking the content is left to the caller.
 */
export async function readDocument(path: string, schemas: z.ZodType[] = []): Promise<unknown> {
  const text = (await readText(path, MAX_DOCUMENT_BYTES)).replace(/\r\n?/g, '\n');
  const document = parseDocument(text, { intAsBigInt: true, logLevel: 'silent' });
  const [error] = document.errors;
  if (error)
    refuse(path, `is not valid JSON or YAML: ${error.message.split('\n')[0]!.replace(/:$/, '')}`);
  if (document.contents === null) refuse(path, 'is empty');
  try {
    return tidy(document.toJS(), vocabularyOf([...Object.values(SPEC_SCHEMAS), ...schemas]), '');
  } catch (cause) {
    if (!(cause instanceof ReferenceError || cause instanceof RangeError)) throw cause;
    return refuse(path, `has aliases that cannot be expanded: ${cause.message}`);
  }
}
