import { isUint8Array } from 'node:util/types';
import type { Message } from '../../base/message-value.js';
import type { AnyMessageType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Span } from '../../codec/reader.js';
import { typesOf } from '../../codec/types-of.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { formatJson } from '../../http/wire/json-text.js';
import type { FieldRow, MessageView } from './api-types.js';
import { KEPT_BYTES } from './entry.js';
import { fieldRows } from './field-rows.js';

const MOST_FIELDS = 500;
const MOST_HEX = 4096;
/** The share of printable characters from which text is on offer, and from which it is the first view. */
const SOME_TEXT = 0.5;
const PLAIN_TEXT = 0.75;

function decoded(bytes: Buffer, cut: boolean): { content: string; encoding: 'utf8' | 'latin1' } {
  try {
    const content = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes, { stream: cut });
    return { content, encoding: 'utf8' };
  } catch {
    return { content: bytes.toString('latin1'), encoding: 'latin1' };
  }
}

function textOf(bytes: Buffer, size: number): MessageView['text'] {
  const cut = size > KEPT_BYTES;
  const { content, encoding } = decoded(bytes.subarray(0, KEPT_BYTES), cut);
  // Almost any byte is a letter in Latin-1, so there only ASCII counts.
  const odd = content.match(encoding === 'utf8' ? /[^\t\n\r -~\xa0-\uffff]/g : /[^\t\n\r -~]/g)?.length ?? 0;
  const share = 1 - odd / content.length;
  if (!(share >= SOME_TEXT)) return undefined;
  return { content, encoding, cut, plain: share >= PLAIN_TEXT && !content.includes('\0') && content.length > 2 };
}

/** An HTTP response has no codec. What it has of bytes is its body. */
function bodyOf({ body }: Message & { body?: unknown }): Buffer | undefined {
  if (body === undefined) return undefined;
  return Buffer.from(typeof body === 'string' || isUint8Array(body) ? body : formatJson(body));
}

/** One message as fields, hex and text. `given` is its bytes as they came, or the start of its `size` bytes. */
export function messageView(
  role: MessageView['role'],
  protocol: Protocol,
  message: Message | undefined,
  given?: Buffer,
  size?: number,
): MessageView {
  const codec = message && (typesOf(protocol).get(message.$type) as Partial<AnyMessageType> | undefined)?.codec;
  let [bytes, shown] = [given, message];
  let spans: Span[] = [];
  try {
    if (message && isUndeclared(message)) bytes ??= message.bytes;
    else if (message && role !== 'request') bytes = codec ? codec.encode(message) : bodyOf(message);
    // Spans cost an object for each value, which for a huge message would hold up the fake.
    const read = bytes && (size ?? bytes.length) <= KEPT_BYTES ? codec?.decode(bytes, spans) : undefined;
    if (message && '$shown' in message) shown = read ?? message;
  } catch {
    // A custom reply need not be able to read itself. Its fields then show without their places.
    spans = [];
  }
  const fields: FieldRow[] = [];
  for (const row of fieldRows(shown, spans, bytes)) if (fields.push(row) > MOST_FIELDS) break;
  // An object lists keys that are numbers first, wherever they lie in the bytes.
  if (fields.every(({ offset }) => offset !== undefined)) fields.sort((a, b) => Number(a.offset) - Number(b.offset));
  return {
    role,
    type: message?.$type,
    fields: fields.slice(0, MOST_FIELDS),
    moreFields: fields.length > MOST_FIELDS,
    hex: bytes?.toString('hex', 0, MOST_HEX),
    size: size ?? bytes?.length,
    text: bytes && textOf(bytes, size ?? bytes.length),
  };
}
