import { type Checks, definitionChecks } from '../../../base/check-options.js';
import { type Fields, getField, getPath, isRecord, setField } from '../../../base/message-value.js';
import { show } from '../../../base/show.js';
import { codecOf, type Field, type FieldCodec, makeField, mismatch } from '../../field.js';
import { Reader } from '../../reader.js';
import type { Writer } from '../../writer.js';
import { type StructCodec, structCodec } from '../struct.js';
import type { Layout } from '../struct-types.js';
import { type Count, countsFor, sortNeeds, withCounts } from './counts.js';
import { type Need, type Part, type Place, partOf } from './part.js';
import type { InputOfRecord, ValueOfRecord } from './record-types.js';
import { UNUSED } from './unused.js';

/** One reading or writing of a record. */
interface Pass {
  readonly unused: Fields;
  readonly outerCounts: Fields;
  /** Reads back a field that has been written, for a counter within it whose value was not given. */
  readonly written: Map<string, () => unknown>;
}

const NO_COUNTS = Object.freeze({});

/** A struct whose fields are each told their place. */
export function recordCodec(layout: Layout, checks: Checks): StructCodec & Part {
  if (!isRecord(layout)) checks.fail(`the fields must be an object, got ${show(layout)}`);
  const parts = new Map<string, Part>();
  const placed: Fields = Object.create(Object.getPrototypeOf(layout));
  const counts: Count[] = [];
  const needs: Need[] = [];
  const countRoots = new Set<string>();
  let pass: Pass;

  for (const [key, given] of Object.entries(layout)) {
    if (key === UNUSED) checks.fail(`${UNUSED} holds what a record keeps, so no field can have that name`);
    const part = partOf(codecOf(given, key, checks));
    const sorted = sortNeeds(key, part, parts, checks);
    const placeOf = (lookUp: (path: Count['path']) => unknown): Place => ({
      key,
      unused: pass.unused,
      counts: part.needs.length > 0 ? countsFor(sorted, pass.outerCounts, lookUp) : NO_COUNTS,
    });
    const codec: FieldCodec = {
      ...part,
      read: (reader, siblings) => part.read(reader, siblings, placeOf(getPath.bind(undefined, siblings))),
      write(writer: Writer, value, siblings) {
        const { written } = pass;
        const place = placeOf((path) => getPath(siblings, path) ?? getPath(written.get(path[0])?.(), path.slice(1)));
        const start = writer.length;
        part.write(writer, value, siblings, place);
        if (!countRoots.has(key)) return;
        const readBack = () => new Reader(writer.bytes.subarray(start, writer.length));
        written.set(key, () => part.read(readBack(), siblings, { ...place, unused: {} }));
      },
    };
    setField(placed, key, { codec });
    parts.set(key, part);
    counts.push(...sorted.own);
    needs.push(...sorted.outer);
    for (const { path } of sorted.own) countRoots.add(path[0]);
  }
  const struct = structCodec(placed as Layout, checks);

  const during = <Result>(unused: Fields, outerCounts: Fields, work: () => Result): Result => {
    // A record may hold itself, through field.lazy.
    const outer = pass;
    pass = { unused, outerCounts, written: new Map() };
    try {
      return work();
    } finally {
      pass = outer;
    }
  };

  const readInto = (reader: Reader, into: Fields, outerCounts: Fields = NO_COUNTS): Fields => {
    const unused: Fields = {};
    const values = during(unused, outerCounts, () => struct.readInto(reader, {}));
    for (const name of Object.keys(values)) if (values[name] !== undefined) setField(into, name, values[name]);
    if (Object.keys(unused).length > 0) into[UNUSED] = unused;
    return into;
  };

  return {
    ...struct,
    shape: { ...struct.shape, wire: 'record' },
    presence: 'filled',
    needs,
    readInto,
    read: (reader: Reader, siblings: Fields, place?: Place) => readInto(reader, {}, place?.counts ?? siblings),
    write(writer: Writer, given: unknown = {}, siblings: Fields, place?: Place) {
      if (!isRecord(given)) throw mismatch('an object', given);
      const unused = getField(given, UNUSED) ?? {};
      if (!isRecord(unused)) throw mismatch(`${UNUSED} as it was read`, unused);
      const { [UNUSED]: _, ...values } = withCounts(given, counts);
      during(unused, place?.counts ?? siblings, () => struct.write(writer, values, siblings));
    },
  };
}

/** The fields of a whole message, where no outer record can supply a count. */
export function topRecordCodec(layout: Layout, checks: Checks): StructCodec {
  const codec = recordCodec(layout, checks);
  const [need] = codec.needs;
  return need ? checks.fail(`a table takes its count from ${show(need.from)}, which is no earlier field`) : codec;
}

/**
 * A group as COBOL has it. A field that is left out is written as its initial value, or else as spaces or zero. A
 * number that holds only spaces or low-values is absent; those bytes and the fillers' are kept and written back.
 */
export function record<Given extends Layout>(layout: Given): Field<ValueOfRecord<Given>, InputOfRecord<Given>> {
  return makeField(recordCodec(layout, definitionChecks('field.record')));
}
