import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { refuse } from './input-error.js';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. */
export function decodeText(bytes: Uint8Array, source: string): string {
  const encoding = encodingOf(bytes);
  // Unless it streams, Node 20 decodes Windows-1252 as Latin-1.
  const text = new TextDecoder(encoding).decode(bytes, { stream: encoding === 'windows-1252' });
  if (text.includes('\0')) refuse(source, 'is not text in UTF-8, UTF-16 or Windows-1252');
  return text.replace(/^(\uFEFF|ï»¿)+/, '');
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
