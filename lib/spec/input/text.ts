import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import iconv from 'iconv-lite';
import { refuse } from './input-error.js';

/** A byte-order mark, or a first character of which one half is zero. */
const UTF_16 = /^(\xff\xfe|\xfe\xff|\0[^\0]|[^\0]\0)/;

const MOST_HELD_BYTES = 1 << 16;

const isUtf16 = (bytes: Buffer): boolean => UTF_16.test(bytes.toString('latin1', 0, 2));

const decode8Bit = (bytes: Buffer): string =>
  iconv.decode(bytes, isUtf8(bytes) ? 'utf8' : 'cp1252');

/** UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. */
export function decodeText(bytes: Buffer, source: string): string {
  const text = isUtf16(bytes) ? iconv.decode(bytes, 'utf-16') : decode8Bit(bytes);
  if (text.includes('\0')) refuse(source, 'is not text in UTF-8, UTF-16 or Windows-1252');
  return text.replace(/^(\uFEFF|ï»¿)+/, '');
}

/** The same for a stream, which may never end, and whose first accent may come late. */
export async function* decodeChunks(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let utf16: ReturnType<typeof iconv.getDecoder> | false | undefined;
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    utf16 ??= isUtf16(chunk) && iconv.getDecoder('utf-16');
    if (utf16) {
      yield utf16.write(chunk);
      continue;
    }
    // No character is cut after an ASCII one. Only a file that is no text goes long without any.
    const bytes = Buffer.concat([rest, chunk]);
    const cut = bytes.findLastIndex((byte) => byte < 0x80) + 1;
    const end = bytes.length - cut > MOST_HELD_BYTES ? bytes.length : cut;
    rest = bytes.subarray(end);
    yield decode8Bit(bytes.subarray(0, end));
  }
  yield utf16 ? (utf16.end() ?? '') : decode8Bit(rest);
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
