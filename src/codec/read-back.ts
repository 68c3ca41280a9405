import { isDeepStrictEqual } from 'node:util';
import type { Fields } from '../base/message-value.js';
import type { FieldCodec } from './field.js';
import type { Part } from './fields/record/part.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

export type Reading = { value: unknown } | { error: unknown };

/** Zero, one, all bits, and a space, digit and letter in ASCII and in EBCDIC. Most fields can read one of them. */
const FILLS = [0x00, 0x01, 0xff, 0x20, 0x31, 0x41, 0x40, 0xf1, 0xc1, 0x11];

/**
 * What the field reads from the bytes that it writes for `value`. Gives undefined if that depends on a sibling
 * which is not among those `known`.
 */
export function readBack(codec: FieldCodec, value: unknown, known: Fields): Reading | undefined {
  const given = { ...known };
  let guessed = false;
  const note = (name: string | symbol): void => {
    guessed ||= !Object.hasOwn(given, name);
  };
  const siblings = new Proxy(given, {
    get: (target, name) => note(name) ?? Reflect.get(target, name),
    has: (target, name) => note(name) ?? Reflect.has(target, name),
    getOwnPropertyDescriptor: (target, name) => note(name) ?? Reflect.getOwnPropertyDescriptor(target, name),
    ownKeys: (target) => note('$type') ?? Reflect.ownKeys(target),
  });
  let reading: Reading;
  try {
    const writer = new Writer(codec.minSize);
    if (value !== undefined)
      for (const { name, of } of codec.sources ?? []) given[name] ??= of(value, siblings, writer);
    for (const { from, measure } of (codec as Partial<Part>).needs ?? []) given[from] ??= measure(value);
    codec.write(writer, value, siblings);
    reading = { value: codec.read(new Reader(writer.finish()), siblings) };
  } catch (error) {
    reading = { error };
  }
  return guessed ? undefined : reading;
}

/** Some values that a field with a user's decoder gives, since its shape does not tell what they are like. */
export function specimensOf(codec: FieldCodec): unknown[] {
  return FILLS.flatMap((fill) => {
    try {
      return [codec.read(new Reader(Buffer.alloc(codec.size ?? codec.minSize + 256, fill)), {})];
    } catch {
      return [];
    }
  });
}

/** A request is only ever read, so its field may have an encoder that always throws, or always writes the same. */
export function hasDummyEncoder(codec: FieldCodec): boolean {
  const specimens = specimensOf(codec);
  const [first, ...others] = specimens.map((value) => readBack(codec, value, {}));
  const varied = specimens.some((value) => !isDeepStrictEqual(value, specimens[0]));
  return varied && others.every((other) => isDeepStrictEqual(other, first));
}
