// A dump in which not even the first line can be seen: each is known by what it makes of that line.
import { TextDecoder } from 'node:util';

/** Go's JSON writes `debug.Stack()` in base64, since it is bytes. */
const BASE64 = /Z29yb3V0aW5lI[A-Za-z\d+/]*/;
const IN_URL = /goroutine(?:%20|\+)\d+(?:%20|\+)(?:%5[Bb]|gp%3[Dd])[^\s"&]*/;

export const ENCODED = new RegExp(`${BASE64.source}|${IN_URL.source}`, 'g');

function fromBase64(text: string): string {
  // One letter on its own is what a cut leaves, and `atob` refuses it.
  const bytes = atob(text.length % 4 === 1 ? text.slice(0, -1) : text);
  return new TextDecoder().decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}

/** A plus is a space only where the header's spaces are written so. */
const fromUrl = (text: string): string =>
  new URLSearchParams(`=${text.startsWith('goroutine+') ? text : text.replaceAll('+', '%2B')}`).get(
    '',
  )!;

const decode = (text: string): string =>
  (text.startsWith('goroutine') ? fromUrl : fromBase64)(text);

export function encodedDumpsIn(line: string): string | undefined {
  const dumps = line.match(ENCODED);
  return dumps ? [...new Set(dumps)].map(decode).join('\n\n') : undefined;
}
