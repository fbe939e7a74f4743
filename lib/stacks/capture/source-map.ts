import { existsSync, readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Frame } from '../thread.js';

/** A frame as V8 reports it: in the built file, with line and column counted from 1. */
export interface Site extends Frame {
  column: number;
}

const maps = new Map<string, SourceMap | undefined>();

/** Follows the `.map` file beside the built file. Without one, the frame stays as it is. */
export function toSourceFrame({ func, file, line, column }: Site): Frame {
  const entry = mapOf(file)?.findEntry(line - 1, column - 1);
  if (!entry || !('originalSource' in entry) || !entry.originalSource) return { func, file, line };
  const source = path.resolve(path.dirname(file), toPath(entry.originalSource));
  // A dependency's sources are of use only if they were installed with it.
  if (file.includes('node_modules') && !existsSync(source)) return { func, file, line };
  return { func, file: source, line: entry.originalLine + 1 };
}

export function toPath(location: string): string {
  try {
    return location.startsWith('file:') ? fileURLToPath(location) : location;
  } catch {
    return location;
  }
}

function mapOf(file: string): SourceMap | undefined {
  if (!path.isAbsolute(file)) return undefined;
  if (!maps.has(file)) maps.set(file, readMap(`${file}.map`));
  return maps.get(file);
}

function readMap(file: string): SourceMap | undefined {
  try {
    const payload = JSON.parse(readFileSync(file, 'utf8')) as SourceMapPayload;
    const root = payload.sourceRoot ? `${payload.sourceRoot}/` : '';
    return new SourceMap({ ...payload, sources: payload.sources.map((source) => root + source) });
  } catch {
    return undefined;
  }
}
