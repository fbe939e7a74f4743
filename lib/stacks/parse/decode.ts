const NO_BYTES = new Uint8Array(0);

/** Turns chunks of UTF-8 or UTF-16 into text, wherever they were cut. */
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
    return this.#decoder.decode(bytes.subarray(0, whole));
  }

  flush(): string {
    const held = this.#held;
    this.#held = NO_BYTES;
    return (this.#decoder ?? new TextDecoder()).decode(held);
  }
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
