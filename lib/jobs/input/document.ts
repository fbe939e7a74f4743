// Reads JSON and YAML as people really save and type them.
import { parseDocument } from 'yaml';
import { z } from 'zod';
import { isRecord, quote, refuse } from './input-error.js';
import { PRESETS } from '../spec/presets.js';
import { SPEC_SCHEMAS } from '../spec/schemas.js';
import { readText } from './text.js';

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
 * Parses JSON or YAML. Letter case and stray spaces are mended in the field names and fixed values
 * of job specs and of `schemas`; checking the content is left to the caller.
 */
export function parseText(text: string, source: string, schemas: z.ZodType[] = []): unknown {
  // Text that was pasted from a web page has no-break spaces.
  const plain = text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
  const document = parseDocument(plain, {
    intAsBigInt: true,
    logLevel: 'silent',
  });
  const [error] = document.errors;
  if (error)
    refuse(source, `is not valid JSON or YAML: ${error.message.split('\n')[0]!.replace(/:$/, '')}`);
  if (document.contents === null) refuse(source, 'is empty');
  try {
    return tidy(document.toJS(), vocabularyOf([...Object.values(SPEC_SCHEMAS), ...schemas]), '');
  } catch (cause) {
    if (!(cause instanceof ReferenceError || cause instanceof RangeError)) throw cause;
    return refuse(source, `has aliases that cannot be expanded: ${cause.message}`);
  }
}

/** `-` is standard input. */
export async function readDocument(
  path: string,
  {
    schemas = [],
    maxBytes = MAX_DOCUMENT_BYTES,
  }: { schemas?: z.ZodType[]; maxBytes?: number } = {},
): Promise<unknown> {
  return parseText(await readText(path, maxBytes), path === '-' ? 'standard input' : path, schemas);
}
