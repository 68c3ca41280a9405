import { definitionChecks } from '../../base/check-options.js';
import { messageOf } from '../../base/wirefake-error.js';
import { type Field, type FieldCodec, makeField, plainCodecOf, standsAlone } from '../field.js';
import { FieldError } from '../field-error.js';
import { LAZY } from '../shape.js';

/** Well within the call stack, whatever `limits.nesting` says. */
const DEEPEST = 200;

/** A field that is declared further on, so that a field can hold itself. Its type must be written out. */
export function lazy<Value, Input = Value>(get: () => Field<Value, Input>): Field<Value, Input> {
  const checks = definitionChecks('field.lazy');
  checks.callable('the argument', get);
  let found: FieldCodec | undefined;
  const target = (): FieldCodec => {
    if (found) return found;
    let given: unknown;
    try {
      given = get();
    } catch (error) {
      checks.fail(`its function threw: ${messageOf(error)}`);
    }
    const codec = plainCodecOf(given, 'what its function gives', checks);
    if (!standsAlone(codec) || codec.shape.wire === 'lazy') {
      checks.fail(
        `its field must take at least one byte and find its own end, as field.sized does; got ${codec.shape.wire}`,
      );
    }
    found = codec;
    return codec;
  };
  return makeField({
    shape: { kind: 'unknown', wire: 'lazy', [LAZY]: () => target().shape },
    minSize: 1,
    read(reader) {
      const { depth, nesting } = reader;
      if (depth >= Math.min(nesting, DEEPEST)) {
        const limit =
          nesting <= DEEPEST ? `${nesting} deep (limits.nesting)` : `${DEEPEST} deep, the most that can be read`;
        throw new FieldError(`nests more than ${limit}`, { code: 'LIMIT_EXCEEDED' });
      }
      reader.depth++;
      const value = target().read(reader, {});
      reader.depth--;
      return value;
    },
    write(writer, value) {
      if (writer.depth >= DEEPEST) throw new FieldError(`nests more than ${DEEPEST} deep, or holds itself`);
      writer.depth++;
      target().write(writer, value, {});
      writer.depth--;
    },
  });
}
