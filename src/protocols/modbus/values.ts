import { inspect } from 'node:util';
import { type Field, FieldError, field } from 'wirefake';

/** The data of a single coil: FF00 is on, 0000 is off, and all else is illegal. */
export const coil: Field<boolean> = field.map(field.u16be, {
  decode(raw) {
    if (raw === 0xff00 || raw === 0) return raw !== 0;
    throw new FieldError(`a coil is FF00 (on) or 0000 (off), got ${raw.toString(16).toUpperCase().padStart(4, '0')}`);
  },
  encode(on) {
    if (typeof on !== 'boolean') throw new FieldError(`expected true or false, got ${inspect(on)}`);
    return on ? 0xff00 : 0;
  },
});

export const words = field.array(field.u16be, 'rest');

/** A count of bytes, then the registers. */
export const registers = field.sized(words, field.u8);

/** Where a run of records starts. The specification knows only the reference type 6. */
export const recordPlace = { referenceType: field.u8, file: field.u16be, record: field.u16be };

export const fileWrites = field.sized(
  field.array(field.struct({ ...recordPlace, values: field.array(field.u16be, field.u16be) }), 'rest'),
  field.u8,
);

export const flags = field.array(field.bool, 'rest');

/** A count of bytes, then eight values in each, the lowest bit first. Reading cannot tell padding from values. */
export const bits: Field<boolean[], readonly boolean[]> = field.map(field.bytes(field.u8), {
  decode(bytes) {
    const values = new Array<boolean>(bytes.length * 8);
    for (let at = 0; at < values.length; at++) values[at] = ((bytes[at >> 3] as number) & bit(at)) !== 0;
    return values;
  },
  encode(values) {
    if (!Array.isArray(values)) refuse(values);
    const bytes = Buffer.alloc(Math.ceil(values.length / 8));
    for (let at = 0; at < values.length; at++) {
      if (values[at] === true) bytes[at >> 3] = (bytes[at >> 3] as number) | bit(at);
      else if (values[at] !== false) refuse(values);
    }
    return bytes;
  },
});

function bit(index: number): number {
  return 1 << (index & 7);
}

/** Throws the error that names what is no boolean. */
function refuse(values: boolean[]): void {
  try {
    flags.encode(values);
  } catch (error) {
    // It counted a byte for each value, which is not where they lie.
    if (error instanceof FieldError) error.offset = undefined;
    throw error;
  }
}
