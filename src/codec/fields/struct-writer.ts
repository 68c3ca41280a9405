import { type Fields, getField, isRecord } from '../../base/message-value.js';
import { type FieldCodec, mismatch } from '../field.js';
import { FieldError, within } from '../field-error.js';
import type { Writer } from '../writer.js';
import { sourceFiller } from './sources.js';
import type { Sums } from './struct-checksums.js';
import type { Member } from './struct-layout.js';

/** Refuses a value that is no object, or that has a field which is none of `names`. */
export function asFields(given: unknown, names: ReadonlySet<string>): Fields {
  if (!isRecord(given)) throw mismatch('an object', given);
  for (const key of Object.keys(given)) {
    if (key === '$type' || names.has(key) || given[key] === undefined) continue;
    throw new FieldError(`there is no such field; the fields are ${[...names].join(', ') || 'none'}`, { field: key });
  }
  return given;
}

/** Writes one named part of a value. */
export function writeMember(writer: Writer, name: string, write: FieldCodec['write'], values: Fields): unknown {
  const offset = writer.length;
  const value = getField(values, name);
  try {
    write(writer, value, values);
    return value;
  } catch (error) {
    // A mapping of the user's that trips over undefined says little of use.
    const missing = value === undefined && !(error instanceof FieldError);
    throw within(missing ? new FieldError('is missing', { cause: error }) : error, name, offset);
  }
}

/** Writes the members of a struct in order, and refuses what would be read back as something else. */
export function structWriter(members: readonly Member[], sums: Sums | undefined): FieldCodec['write'] {
  const names = new Set(members.filter(({ hidden }) => !hidden).map(({ name }) => name));
  const withSources = sourceFiller(members);
  // Codecs come in many shapes, which V8 reads slowly.
  const parts = members.map(({ name, codec: { write, tail } }) => ({ name, write, tail }));
  return (writer, given) => {
    const stated = asFields(given, names);
    const values = withSources ? withSources(stated, writer) : stated;
    const edges = sums && [writer.length];
    /** Why no more bytes may come. */
    let closed: string | undefined;
    for (const { name, write, tail } of parts) {
      const offset = writer.length;
      const value = writeMember(writer, name, write, values);
      if (closed !== undefined && writer.length > offset) throw new FieldError(closed, { field: name, offset });
      edges?.push(writer.length);
      if (tail === 'optional' && value === undefined) closed ??= `needs ${name} before it`;
      if (tail === 'rest' && value !== undefined) closed ??= `cannot follow ${name}, which takes the rest`;
    }
    if (edges) sums.write(writer.bytes, edges);
  };
}
