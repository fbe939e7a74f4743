const NO_BYTES = new Uint8Array(0);

/** Turns chunks of UTF-8, UTF-16 or Windows-1252 into text, wherever they were cut. */
export class ChunkDecoder {
  #decoder: TextDecoder | undefined;
  #held: Uint8Array = NO_BYTES;

  decode(chunk: Uint8Array): string {
    const bytes = this.#held.length > 0 ? join(this.#held, chunk) : chunk;
    if (!this.#decoder && bytes.length < 2) {
      this.#held = Uint8Array.from(bytes);
      return '';
    }
    // The mark is kept: the parser skips it as white space, also where two files were joined.
    this.#decoder ??= new TextDecoder(detectEncoding(bytes), { ignoreBOM: true });
    if (this.#decoder.encoding !== 'utf-8') {
      this.#held = NO_BYTES;
      return this.#decoder.decode(bytes, { stream: true });
    }
    // Holding back the last character by hand keeps Node on its fast, stateless UTF-8 decoder.
    const whole = wholeCharacters(bytes);
    this.#held = Uint8Array.from(bytes.subarray(whole));
    const text = this.#decoder.decode(bytes.subarray(0, whole));
    return text.includes('\ufffd') ? withLegacyBytes(bytes.subarray(0, whole)) : text;
  }

  flush(): string {
    const held = this.#held;
    this.#held = NO_BYTES;
    return this.#decoder?.encoding.startsWith('utf-16')
      ? this.#decoder.decode()
      : withLegacyBytes(held);
  }
}

/** A log may mix the two, so each byte that begins no UTF-8 character is taken for Windows-1252. */
function withLegacyBytes(bytes: Uint8Array): string {
  const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
  // Unless it streams, Node 20 decodes this as Latin-1.
  const legacy = new TextDecoder('windows-1252').decode(bytes, { stream: true });
  let text = '';
  let start = 0;
  for (let at = 0; at < bytes.length;) {
    const length = characterLength(bytes, at);
    if (length > 0) at += length;
    else {
      if (at > start) text += utf8.decode(bytes.subarray(start, at));
      text += legacy[at];
      start = ++at;
    }
  }
  return text + utf8.decode(bytes.subarray(start));
}

/** Of the UTF-8 character that begins here, or 0. */
function characterLength(bytes: Uint8Array, at: number): number {
  const first = bytes[at]!;
  const length =
    first < 0x80
      ? 1
      : first < 0xc2
        ? 0
        : first < 0xe0
          ? 2
          : first < 0xf0
            ? 3
            : first < 0xf5
              ? 4
              : 0;
  for (let next = 1; next < length; next++) if ((bytes[at + next] ?? 0) >> 6 !== 2) return 0;
  return length;
}

/** UTF-16 shows in its byte-order mark, or in the zero half of its first character. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** The length up to a multi-byte character that may go on in the next chunk. */
function wholeCharacters(bytes: Uint8Array): number {
  for (let at = bytes.length - 1; at >= 0 && at >= bytes.length - 3; at--) {
    if (bytes[at]! < 0x80) break;
    if (bytes[at]! >= 0xc0) return at;
  }
  return bytes.length;
}

function join(head: Uint8Array, tail: Uint8Array): Uint8Array {
  const joined = new Uint8Array(head.length + tail.length);
  joined.set(head);
  joined.set(tail, head.length);
  return joined;
}
