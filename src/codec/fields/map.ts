import { definitionChecks } from '../../base/check-options.js';
import { withForm } from '../compile/form.js';
import { type Field, type FieldCodec, makeField, plainCodecOf } from '../field.js';
import { shifted } from '../field-error.js';
import type { Shape } from '../shape.js';

export function mappedCodec(
  codec: FieldCodec,
  shape: Shape,
  decode: (raw: never) => unknown,
  encode: (value: never) => unknown,
): FieldCodec {
  const { cell, sources } = codec;
  const convert = cell?.convert;
  const mapped: FieldCodec = {
    ...codec,
    shape,
    cell: cell && { ...cell, convert: convert ? (raw) => decode(convert(raw) as never) : decode },
    sources: sources?.map((source) => ({
      ...source,
      of: (value, siblings, writer) => source.of(encode(value as never), siblings, writer),
    })),
    read(reader, siblings) {
      const { offset } = reader;
      const raw = reader.whole(codec, siblings);
      try {
        return decode(raw as never);
      } catch (error) {
        throw shifted(error, offset);
      }
    },
    write: (writer, value, siblings) => codec.write(writer, encode(value as never), siblings),
  };
  return withForm(mapped, { kind: 'map', inner: codec, decode, encode });
}

/** Gives another field a value of your own, such as an ISO date over eight digits. Throw to refuse a value. */
export function map<Raw, RawInput, Value, From>(
  inner: Field<Raw, RawInput, 'required', From>,
  mapping: { decode(raw: Raw): Value; encode(value: Value): RawInput },
): Field<Value, Value, 'required', From> {
  const checks = definitionChecks('field.map');
  const codec = plainCodecOf(inner, 'the inner field', checks);
  checks.callable('decode', mapping?.decode);
  checks.callable('encode', mapping.encode);
  const shape = { kind: 'unknown', wire: `map(${codec.shape.wire})` } as const;
  return makeField(mappedCodec(codec, shape, mapping.decode.bind(mapping), mapping.encode.bind(mapping)));
}
