import { isUint8Array } from 'node:util/types';
import { definitionChecks } from '../../../base/check-options.js';
import { getField } from '../../../base/message-value.js';
import { count } from '../../../base/show.js';
import { messageOf } from '../../../base/wirefake-error.js';
import { type AnyField, makeField } from '../../field.js';
import type { TypesOf } from '../struct-types.js';
import { bytesOf, innerPartOf, type Part } from './part.js';

/** In a record, `inner` is written as `value` when it is left out: COBOL's VALUE. A Buffer gives the bytes instead. */
export function initial<Inner extends AnyField>(inner: Inner, value: TypesOf<Inner>['input'] | Buffer): Inner {
  const checks = definitionChecks('field.initial');
  const part = innerPartOf(inner, 'the inner field', checks);
  const { size } = part;
  if (size === undefined) checks.fail('the inner field must have a fixed size');
  let bytes: Buffer;
  try {
    bytes = isUint8Array(value) ? Buffer.from(value) : bytesOf(part, value);
    if (bytes.length !== size) throw new Error(`the field takes ${count(size ?? 0, 'byte')}, got ${bytes.length}`);
  } catch (error) {
    return checks.fail(messageOf(error));
  }
  const codec: Part = {
    ...part,
    shape: { ...part.shape, wire: `initial(${part.shape.wire})` },
    write(writer, given, siblings, place) {
      const kept = place && getField(place.unused, place.key) !== undefined;
      if (given === undefined && !kept) writer.append(bytes);
      else part.write(writer, given, siblings, place);
    },
  };
  return makeField(codec);
}
