import { createReadStream } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { refuse } from './input-error.js';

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

/** `-` is standard input. */
export async function readText(path: string, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      chunks.push(chunk as Buffer);
      length += (chunk as Buffer).length;
      if (length > maxBytes) break;
    }
  } catch (error) {
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    refuse(path, `cannot be read: ${getSystemErrorMap().get(errno)?.[1] ?? message}`);
  }
  if (length > maxBytes) refuse(path, `is larger than the limit of ${maxBytes} bytes`);
  return decodeText(Buffer.concat(chunks), path);
}
