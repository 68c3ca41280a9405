import { field } from 'wirefake';
import { quote } from '../quote.js';
import { badArgument } from './bad-argument.js';
import { words } from './values.js';

const formats = {
  int16: { number: field.i16be, count: 1 },
  int32: { number: field.i32be, count: 2 },
  uint32: { number: field.u32be, count: 2 },
  float32: { number: field.f32be, count: 2 },
  float64: { number: field.f64be, count: 4 },
};

type Format = keyof typeof formats;

/** Which register comes first: that with the most significant bits (ABCD), or that with the least (CDAB). */
type WordOrder = 'high-first' | 'low-first';

function converted<Result>(owner: string, format: Format, order: WordOrder, convert: () => Result): Result {
  if (!Object.hasOwn(formats, format)) {
    throw badArgument(owner, `the format is one of ${Object.keys(formats).join(', ')}, got ${quote(format)}`);
  }
  if (order !== 'high-first' && order !== 'low-first') {
    throw badArgument(owner, `the order is 'high-first' or 'low-first', got ${quote(order)}`);
  }
  try {
    return convert();
  } catch (error) {
    throw badArgument(owner, (error as Error).message);
  }
}

/** The registers that hold a number: `toRegisters(21.5, 'float32')` is `[0x41ac, 0]`. */
export function toRegisters(value: number, format: Format, order: WordOrder = 'high-first'): number[] {
  return converted('toRegisters', format, order, () => {
    const registers = words.decode(formats[format].number.encode(value)).value;
    return order === 'low-first' ? registers.reverse() : registers;
  });
}

/** The number that registers hold. There must be as many as the format takes. */
export function fromRegisters(registers: readonly number[], format: Format, order: WordOrder = 'high-first'): number {
  return converted('fromRegisters', format, order, () => {
    const { number, count } = formats[format];
    if (registers?.length !== count) throw new Error(`${format} takes a list of ${count}, got ${quote(registers)}`);
    return number.decode(words.encode(order === 'low-first' ? [...registers].reverse() : registers)).value;
  });
}
