import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { type Field, makeField } from '../field.js';
import { FieldError, shifted } from '../field-error.js';
import type { Neighbours } from '../hints/neighbour.js';
import { asBytes } from './bytes.js';

export interface CustomField<Value> {
  /** Reads from the front of the bytes that are left. Gives undefined if they end too soon. */
  read(bytes: Buffer): { value: Value; size: number } | undefined;
  write(value: Value): Buffer;
  /** After a failure: other fields that may have been meant. A report names the one that fits. */
  neighbours?: Neighbours;
}

/** A field that finds its own end. It takes at least one byte. */
export function custom<Value>(definition: CustomField<Value>): Field<Value> {
  const checks = definitionChecks('field.custom');
  checks.callable('read', definition?.read);
  checks.callable('write', definition.write);
  if (definition.neighbours !== undefined) checks.callable('neighbours', definition.neighbours);
  return makeField({
    shape: { kind: 'unknown', wire: 'custom' },
    minSize: 1,
    read(reader) {
      reader.need(1);
      let result: ReturnType<typeof definition.read>;
      try {
        result = definition.read(reader.bytes.subarray(reader.offset));
      } catch (error) {
        throw shifted(error, reader.offset);
      }
      if (!result)
        throw reader.starved(new FieldError('the message ends inside this field', { code: 'MESSAGE_TOO_SHORT' }));
      if (!Number.isInteger(result.size) || result.size < 1) {
        throw new FieldError(`read() must give a size of at least 1, got ${show(result.size)}`);
      }
      reader.take(result.size);
      return result.value;
    },
    write(writer, value) {
      const bytes = asBytes(definition.write(value as Value));
      if (bytes.length === 0) throw new FieldError('write() must give at least one byte');
      writer.append(bytes);
    },
  });
}
