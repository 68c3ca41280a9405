import { writesAs } from '../compile/form.js';
import { type Field, makeField, mismatch } from '../field.js';
import { FieldError } from '../field-error.js';
import { cellCodec } from './cell.js';

type Order = 'be' | 'le' | '';

function integer(sign: 'u' | 'i', bits: 8 | 16 | 24 | 32, order: Order): Field<number> {
  const size = bits / 8;
  const wire = `${sign}${bits}${order}`;
  const [min, max] = sign === 'u' ? [0, 2 ** bits - 1] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  const read = (Buffer.prototype as Buffer)[`read${sign === 'u' ? 'U' : ''}Int${order === 'le' ? 'LE' : 'BE'}`];
  const codec = cellCodec({
    shape: { kind: 'integer', wire },
    size,
    cell: {
      // binary-parser has no 24-bit integer.
      primitive: bits === 24 ? undefined : `${sign === 'u' ? 'u' : ''}int${bits}${order}`,
      peek: (bytes, offset) => read.call(bytes, offset, size),
      convert: undefined,
    },
    write(writer, value) {
      if (typeof value !== 'number' || !Number.isInteger(value) || value < min || value > max) {
        throw mismatch(`a whole number from ${min} to ${max} (${wire})`, value);
      }
      const offset = writer.reserve(size);
      for (let index = 0; index < size; index++) {
        writer.bytes[offset + (order === 'le' ? index : size - 1 - index)] = value >> (8 * index);
      }
    },
  });
  return makeField(writesAs(codec, { kind: 'integer', size, min, max, little: order === 'le' }));
}

function long(sign: 'u' | 'i', order: Order): Field<bigint> {
  const wire = `${sign}64${order}`;
  const [min, max] = sign === 'u' ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
  const write = `writeBig${sign === 'u' ? 'U' : ''}Int64${order === 'le' ? 'LE' : 'BE'}` as const;
  return makeField(
    cellCodec({
      shape: { kind: 'bigint', wire },
      size: 8,
      cell: { primitive: `${sign === 'u' ? 'u' : ''}int64${order}`, convert: undefined },
      write(writer, value) {
        if (typeof value !== 'bigint' || value < min || value > max) {
          throw mismatch(`a bigint from ${min}n to ${max}n (${wire})`, value);
        }
        const offset = writer.reserve(8);
        writer.bytes[write](value, offset);
      },
    }),
  );
}

function float(bits: 32 | 64, order: Order): Field<number> {
  const wire = `f${bits}${order}`;
  const write = `write${bits === 32 ? 'Float' : 'Double'}${order === 'le' ? 'LE' : 'BE'}` as const;
  const overflows = (value: number): boolean =>
    bits === 32 && Number.isFinite(value) && !Number.isFinite(Math.fround(value));
  return makeField(
    cellCodec({
      shape: { kind: 'float', wire },
      size: bits / 8,
      cell: { primitive: `${bits === 32 ? 'float' : 'double'}${order}`, convert: undefined },
      write(writer, value) {
        if (typeof value !== 'number' || overflows(value)) throw mismatch(`a number that fits ${wire}`, value);
        const offset = writer.reserve(bits / 8);
        writer.bytes[write](value, offset);
      },
    }),
  );
}

const bool: Field<boolean> = makeField(
  cellCodec({
    shape: { kind: 'bool', wire: 'bool' },
    size: 1,
    cell: {
      primitive: 'uint8',
      convert(byte: number): boolean {
        if (byte > 1) throw new FieldError(`a bool is 0 or 1, got ${byte}`);
        return byte === 1;
      },
    },
    write(writer, value) {
      if (typeof value !== 'boolean') throw mismatch('true or false', value);
      const offset = writer.reserve(1);
      writer.bytes[offset] = value ? 1 : 0;
    },
  }),
);

export const numbers = {
  u8: integer('u', 8, ''),
  i8: integer('i', 8, ''),
  u16be: integer('u', 16, 'be'),
  u16le: integer('u', 16, 'le'),
  i16be: integer('i', 16, 'be'),
  i16le: integer('i', 16, 'le'),
  u24be: integer('u', 24, 'be'),
  u24le: integer('u', 24, 'le'),
  i24be: integer('i', 24, 'be'),
  i24le: integer('i', 24, 'le'),
  u32be: integer('u', 32, 'be'),
  u32le: integer('u', 32, 'le'),
  i32be: integer('i', 32, 'be'),
  i32le: integer('i', 32, 'le'),
  u64be: long('u', 'be'),
  u64le: long('u', 'le'),
  i64be: long('i', 'be'),
  i64le: long('i', 'le'),
  f32be: float(32, 'be'),
  f32le: float(32, 'le'),
  f64be: float(64, 'be'),
  f64le: float(64, 'le'),
  /** One byte: 0 or 1. */
  bool,
};
