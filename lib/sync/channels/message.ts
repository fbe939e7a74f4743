// A value as the text or bytes that a MessageQueue carries.
import { Buffer } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import { DefaultDeserializer, serialize } from 'node:v8';

/** A body's form. Not UTF-8, which would lose a lone surrogate, and is not safe to decode while it changes. */
export const [LATIN_1, UTF_16, BYTES, BUFFER] = [0, 1, 2, 3];
/** Added to a form if the body is not the value itself: text is then JSON, and bytes are V8's. */
export const SERIALIZED = 4;
export const FORM_BITS = 3;

export interface Message {
  readonly form: number;
  readonly body: string | Uint8Array;
  readonly bytes: number;
}

/** V8's serializer costs about 2 µs a call at each end, which JSON beats only for small values. */
const MOST_JSON_OBJECTS = 8;
const MOST_JSON_FIELDS = 32;

/** Whether it is small, and JSON gives just what a structured clone would. */
function suitsJson(value: unknown, seen: object[]): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value !== 'object' || 'toJSON' in value) return false;
  if (seen.includes(value) || seen.push(value) > MOST_JSON_OBJECTS) return false;
  const isArray = Array.isArray(value);
  if (isArray && value.length > MOST_JSON_FIELDS) return false;
  if (!isArray && Object.getPrototypeOf(value) !== Object.prototype) return false;
  const fields: unknown[] = Object.values(value);
  // JSON would fill an array's holes, and drop its other properties.
  if (isArray && (fields.length !== value.length || value.includes(undefined))) return false;
  return fields.length <= MOST_JSON_FIELDS && fields.every((field) => suitsJson(field, seen));
}

const ofText = (body: string, flag: number): Message =>
  /[\u0100-\uffff]/.test(body)
    ? { form: UTF_16 | flag, body, bytes: 2 * body.length }
    : { form: LATIN_1 | flag, body, bytes: body.length };

/** JSON is not used if it would take over `mostBytes`, since V8's form may be shorter. */
export function toMessage(value: unknown, mostBytes: number): Message {
  if (typeof value === 'string') return ofText(value, 0);
  if (isUint8Array(value)) {
    return { form: Buffer.isBuffer(value) ? BUFFER : BYTES, body: value, bytes: value.length };
  }
  if (value === undefined) {
    throw new TypeError('undefined cannot be sent, since it means that a queue is drained');
  }
  const json = suitsJson(value, []) && ofText(JSON.stringify(value), SERIALIZED);
  if (json && json.bytes <= mostBytes) return json;
  const body = serialize(value);
  return { form: BUFFER | SERIALIZED, body, bytes: body.length };
}

/** Node gives typed arrays as views of the message, whose `buffer` holds other bytes too. */
class CopyingDeserializer extends (DefaultDeserializer as ViewDeserializer) {
  override _readHostObject(): ArrayBufferView {
    const view = super._readHostObject();
    if (Buffer.isBuffer(view)) return view;
    const own = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    return Reflect.construct(view.constructor, [own]) as ArrayBufferView;
  }
}

/** Node's manual has this method, and its types do not. */
type ViewDeserializer = new (
  bytes: Uint8Array,
) => DefaultDeserializer & { _readHostObject(): ArrayBufferView };

export function fromMessage(form: number, body: Message['body']): unknown {
  if (!(form & SERIALIZED)) return body;
  if (typeof body === 'string') return JSON.parse(body);
  const deserializer = new CopyingDeserializer(body);
  deserializer.readHeader();
  return deserializer.readValue();
}
