import { definitionChecks } from '../../base/check-options.js';
import type { Fields } from '../../base/message-value.js';
import { type Field, makeField, valueCodecOf } from '../field.js';
import { FieldError } from '../field-error.js';
import { hex } from '../hex-dump.js';
import type { Reader } from '../reader.js';
import { constantsAt } from './struct-layout.js';
import { agreeing } from './terminator.js';

function pass(reader: Reader, expected: Buffer, code: 'UNKNOWN_MESSAGE' | 'BAD_FIELD'): void {
  const { bytes, offset } = reader;
  if (agreeing(reader, expected) < Math.min(expected.length, reader.remaining)) {
    const got = hex(bytes.subarray(offset, offset + expected.length));
    throw new FieldError(`expected the constant ${hex(expected)}, got ${got}`, { code, offset });
  }
  reader.skip(expected.length);
}

/**
 * A value with constant bytes before it and after it, each given as Latin-1 text or a Buffer. Inside, `'rest'` stops
 * short of the end.
 */
export function between<Value, Input, Kind extends 'required' | 'filled' = 'required', From = never>(
  start: string | Buffer,
  inner: Field<Value, Input, Kind, From>,
  end: string | Buffer = '',
): Field<Value, Input, Kind, From> {
  const checks = definitionChecks('field.between');
  const [before, after] = [checks.bytes('the start', start), checks.bytes('the end', end)];
  const codec = valueCodecOf(inner, 'the inner field', checks);
  const around = before.length + after.length;
  if (around === 0) checks.fail('give a start or an end of at least one byte');
  const innerEnd = codec.size === undefined ? undefined : before.length + codec.size;
  const constant = (bytes: Buffer) => ({ signature: bytes.length > 0 ? [{ offset: 0, bytes }] : [] });
  const placed = [
    constantsAt(constant(before), 0),
    constantsAt(codec, before.length),
    constantsAt(constant(after), innerEnd),
  ];

  const readInner = (reader: Reader, siblings: Fields): unknown => {
    pass(reader, before, 'UNKNOWN_MESSAGE');
    if (!codec.tail) return codec.read(reader, siblings);
    reader.need(after.length);
    return reader.confined(reader.remaining - after.length, () => codec.read(reader, siblings));
  };

  return makeField({
    shape: {
      ...codec.shape,
      wire: `between(${before.toString('hex')}, ${codec.shape.wire}, ${after.toString('hex')})`,
    },
    size: innerEnd === undefined ? undefined : innerEnd + after.length,
    minSize: codec.minSize + around,
    presence: codec.presence,
    tail: codec.tail,
    signature: placed.flatMap(({ signature }) => signature),
    lateConstants: placed.flatMap(({ lateConstants }) => lateConstants),
    fills: codec.fills,
    sources: codec.sources,
    read(reader, siblings) {
      const first = reader.offset;
      const read = reader.resume<{ value: unknown }>(placed) ?? { value: readInner(reader, siblings) };
      try {
        pass(reader, after, 'BAD_FIELD');
      } catch (error) {
        reader.pause(placed, first, reader.offset, read);
        throw error;
      }
      return read.value;
    },
    write(writer, value, siblings) {
      writer.append(before);
      codec.write(writer, value, siblings);
      writer.append(after);
    },
  });
}
