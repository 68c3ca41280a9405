import { definitionChecks } from '../../base/check-options.js';
import { messageOf } from '../../base/wirefake-error.js';
import { type Field, makeField, plainCodecOf } from '../field.js';
import { sliceCodec } from './cell.js';
import type { HiddenField } from './constant.js';

/** Bytes without meaning: skipped on reading, and written as `byte`. */
export function filler(size: number, options?: { byte?: number }): HiddenField;
/** Bytes that are skipped on reading, and written as `inner` writes `value`. Unlike a constant, any others will do. */
export function filler<Input>(inner: Field<unknown, Input>, value: NoInfer<Input>): HiddenField;
export function filler(first: number | Field, second: unknown = {}): HiddenField {
  const checks = definitionChecks('field.filler');
  let bytes: Buffer;
  let wire: string;
  if (typeof first === 'object') {
    plainCodecOf(first, 'the inner field', checks);
    try {
      bytes = first.encode(second);
    } catch (error) {
      return checks.fail(messageOf(error));
    }
    if (bytes.length === 0) checks.fail('a filler must take at least one byte');
    wire = `filler(${bytes.length})`;
  } else {
    checks.keys(second, ['byte']);
    const { byte = 0 } = second as { byte?: number };
    bytes = Buffer.alloc(checks.whole('size', first, 1), checks.whole('byte', byte ?? 0, 0, 255));
    wire = `filler(${first}, ${bytes[0]})`;
  }
  const skip = (): undefined => undefined;
  return makeField({ ...sliceCodec({ kind: 'bytes', wire }, bytes.length, skip, () => bytes), presence: 'hidden' });
}
