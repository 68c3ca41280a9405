import { isDeepStrictEqual } from 'node:util';
import { FieldError, WirefakeError } from 'wirefake';
import { quote } from '../quote.js';
import { utf8 } from './character-sets.js';
import { declaredSet } from './declared-set.js';
import type { Hl7Fields } from './path.js';
import { readHeader } from './read-header.js';
import { readMessage } from './read-message.js';
import { USUAL_ENCODING, USUAL_FIELD } from './separators.js';
import { bytesOf, declaredWidth } from './width.js';

/** The same values, to be written with the separators and escapes that were pasted, empty fields included. */
function asPasted(fields: Hl7Fields, pasted: string): Hl7Fields {
  try {
    const { names } = readHeader(utf8.encode(pasted), utf8);
    const width = declaredWidth(names[0] ?? '');
    const bytes = width.unit > 1 ? bytesOf(pasted, width) : declaredSet(names).encode(pasted);
    const read = readMessage(bytes, { segments: [] });
    // A control byte in a value must be escaped, or it may end the frame.
    if (isDeepStrictEqual(read, fields) && !pasted.includes('\v') && !pasted.includes('\x1c')) return read;
  } catch {
    // It does not fit the set that it declares. The test may yet change that, so only writing it is an error.
  }
  return { ...fields, segments: [...fields.segments] };
}

/**
 * The values of HL7 as it is pasted, a segment to a line, indented or not: a whole message for `Hl7Message`, or
 * segments without an MSH, in the usual separators, for `ack`.
 */
export function parseHl7(text: string): Hl7Fields {
  if (typeof text !== 'string') throw new WirefakeError('BAD_ARGUMENT', `parseHl7: expected text, got ${quote(text)}`);
  const lines = text
    .split(/[\r\n]/)
    .map((line) => line.trimStart())
    .filter(Boolean);
  const whole = lines[0]?.startsWith('MSH');
  if (!whole) lines.unshift(`MSH${USUAL_FIELD}${USUAL_ENCODING}`);
  try {
    const pasted = `${lines.join('\r')}\r`;
    const fields = readMessage(utf8.encode(pasted), { segments: [] }, undefined, utf8);
    if (whole) return asPasted(fields, pasted);
    const { 'MSH-1.1': _field, 'MSH-2.1': _encoding, segments, ...values } = fields;
    return { segments: segments.slice(1), ...values };
  } catch (error) {
    if (!(error instanceof FieldError)) throw error;
    const [place] = error.path;
    const field = typeof place === 'string' && !place.startsWith('segments') ? place : undefined;
    throw new WirefakeError('BAD_ARGUMENT', `parseHl7: ${field ? `${field}: ` : ''}${error.message}`, { field });
  }
}
