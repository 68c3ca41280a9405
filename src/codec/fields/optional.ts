import { definitionChecks } from '../../base/check-options.js';
import { withForm } from '../compile/form.js';
import { type Field, type FieldCodec, makeField, valueCodecOf } from '../field.js';
import { FieldError } from '../field-error.js';
import { fillsIf } from './fills.js';

function sometimes(codec: FieldCodec, word: string): Omit<FieldCodec, 'read' | 'write'> {
  const shape = { ...codec.shape, wire: `${word}(${codec.shape.wire})` };
  return { shape, minSize: 0, presence: 'optional', sources: codec.sources, tail: codec.tail };
}

/** A field at the end of a message that is there only if bytes are left. */
export function optional<Value, Input, From>(
  inner: Field<Value, Input, 'required' | 'filled', From>,
): Field<Value, Input, 'optional', From> {
  const codec = valueCodecOf(inner, 'the inner field', definitionChecks('field.optional'));
  return makeField({
    ...sometimes(codec, 'optional'),
    tail: codec.tail ?? 'optional',
    present: codec,
    fills: fillsIf(codec.fills, (value) => value !== undefined || codec.presence === 'filled'),
    read: (reader, siblings) => (reader.remaining > 0 ? codec.read(reader, siblings) : undefined),
    write(writer, value, siblings) {
      if (value !== undefined) codec.write(writer, value, siblings);
    },
  });
}

/** A field that is there only when `condition` holds for the earlier fields of the same struct. */
export function when<Value, Input, From, Earlier = Record<string, unknown>>(
  condition: (earlier: Earlier) => unknown,
  inner: Field<Value, Input, 'required' | 'filled', From>,
): Field<Value, Input, 'optional', From> {
  const checks = definitionChecks('field.when');
  checks.callable('the condition', condition);
  const codec = valueCodecOf(inner, 'the inner field', checks);
  const conditional: FieldCodec = {
    ...sometimes(codec, 'when'),
    conditional: true,
    fills: fillsIf(codec.fills, (_, siblings) => Boolean(condition(siblings as Earlier))),
    read: (reader, siblings) => (condition(siblings as Earlier) ? codec.read(reader, siblings) : undefined),
    write(writer, value, siblings) {
      if (condition(siblings as Earlier)) codec.write(writer, value, siblings);
      else if (value !== undefined) throw new FieldError('has a value, but its condition does not hold');
    },
  };
  return makeField(withForm(conditional, { kind: 'when', inner: codec, condition }));
}
