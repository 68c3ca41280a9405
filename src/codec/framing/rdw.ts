import { type Field, makeField, mismatch } from '../field.js';
import { FieldError } from '../field-error.js';
import { sliceCodec } from '../fields/cell.js';
import { hex } from '../hex-dump.js';
import type { Framing } from './framing.js';
import { lengthPrefixed } from './length-prefixed.js';

function decode(word: Buffer): number {
  if (word.readUInt16BE(2) === 0) return word.readUInt16BE();
  const reason = `a record descriptor word ends in two zero bytes, got ${hex(word)}`;
  throw new FieldError(`${reason}; spanned records are not supported`, { code: 'FRAME_INVALID', offset: 2 });
}

function encode(length: unknown): Buffer {
  if (typeof length !== 'number' || length > 0xffff) throw mismatch('at most 65535', length);
  return Buffer.of(length >> 8, length, 0, 0);
}

/** The record descriptor word of z/OS: a big-endian halfword that counts itself and the record, and two zero bytes. */
export function rdw(): Framing {
  const length = makeField<Field<number>>(sliceCodec({ kind: 'integer', wire: 'rdw' }, 4, decode, encode));
  return lengthPrefixed({ length, counts: 'frame' });
}
