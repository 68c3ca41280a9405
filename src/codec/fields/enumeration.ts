import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { type Field, makeField, mismatch, plainCodecOf } from '../field.js';
import { FieldError } from '../field-error.js';
import { mappedCodec } from './map.js';

/** Names for the values of another field. A value without a name is an error, unless `open` lets numbers stand. */
export function enumeration<Raw extends number | bigint | string, Name extends string, Open extends boolean = false>(
  inner: Field<Raw>,
  values: Readonly<Record<Name, NoInfer<Raw>>>,
  options: { open?: Open } = {},
): Field<Name | (Open extends true ? Raw : never)> {
  const checks = definitionChecks('field.enum');
  const codec = plainCodecOf(inner, 'the inner field', checks);
  checks.keys(options, ['open']);
  const open = checks.oneOf('open', options.open ?? false, [true, false]);
  if (open && !['integer', 'bigint'].includes(codec.shape.kind))
    checks.fail('only an enum of whole numbers can be open');
  const rawByName = new Map(Object.entries<Raw>(values ?? {}));
  if (rawByName.size === 0) checks.fail('give at least one name and its value');
  const nameByRaw = new Map<unknown, string>();
  for (const [name, given] of rawByName) {
    let raw: Raw;
    try {
      raw = inner.decode(inner.encode(given)).value;
    } catch (error) {
      return checks.fail(`${name}: ${messageOf(error)}`);
    }
    if (nameByRaw.has(raw)) checks.fail(`${nameByRaw.get(raw)} and ${name} have the same value, ${show(raw)}`);
    nameByRaw.set(raw, name);
  }
  const names = [...rawByName.keys()];
  const listing = [...rawByName].map(([name, raw]) => `${show(raw)} (${name})`).join(', ');

  const decode = (raw: unknown): unknown => {
    const name = nameByRaw.get(raw) ?? (open ? raw : undefined);
    if (name === undefined) throw new FieldError(`${show(raw)} is none of ${listing}`);
    return name;
  };
  const encode = (name: string): Raw => {
    if (open && (typeof name === 'number' || typeof name === 'bigint')) return name;
    const raw = rawByName.get(name);
    if (raw === undefined) throw mismatch(`one of ${names.map(show).join(', ')}${open ? ', or a number' : ''}`, name);
    return raw;
  };
  // An open enum has the same wire, so that opening one keeps its tapes.
  const shape = { kind: 'enum', names, wire: `enum(${codec.shape.wire}, ${listing})` } as const;
  return makeField(mappedCodec(codec, shape, decode, encode));
}
