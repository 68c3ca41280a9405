import { type Checks, definitionChecks } from '../../base/check-options.js';
import { type Fields, setField } from '../../base/message-value.js';
import { compileFieldDecoder } from '../compile/decoder.js';
import { FastDecoder } from '../compile/fast-path.js';
import { withForm } from '../compile/form.js';
import { type Field, type FieldCodec, type Fill, makeField } from '../field.js';
import { within } from '../field-error.js';
import type { Reader } from '../reader.js';
import { Writer } from '../writer.js';
import { type CellCodec, type CellParser, compileCells, convertCell, isCell, slotName } from './cell.js';
import { fillsUnder } from './fills.js';
import { sourceFiller } from './sources.js';
import { type Sums, sumsOf } from './struct-checksums.js';
import { type Member, membersOf, summarise } from './struct-layout.js';
import type { InputOfLayout, Layout, PresenceOfLayout, ValueOfLayout } from './struct-types.js';
import { structWriter } from './struct-writer.js';

type Step = (reader: Reader, into: Fields) => void;

export interface StructCodec extends FieldCodec {
  readInto(reader: Reader, into: Fields): Fields;
}

export function memberStep({ name, codec, hidden }: Member): Step {
  return (reader, into) => {
    const { offset } = reader;
    const firstSpan = reader.spans?.length ?? 0;
    let value: unknown;
    try {
      value = codec.read(reader, into);
    } catch (error) {
      throw within(error, name, offset);
    }
    if (value === undefined && reader.offset === offset) return;
    if (!hidden) setField(into, name, value);
    if (reader.spans) reader.label(firstSpan, name, offset, reader.offset - offset, value);
  };
}

/** Reads fixed-size neighbours with one Parser. */
function cellsStep(members: readonly Member[]): Step {
  const codecs = members.map(({ codec }) => codec as CellCodec);
  const cells = members.map(({ name, hidden, codec }, index) => {
    const { cell, size } = codec as CellCodec;
    return { name, hidden, cell, size, slot: slotName(index), peek: cell.primitive ? undefined : cell.peek };
  });
  const total = codecs.reduce((sum, { size }) => sum + size, 0);
  const oneByOne = members.map(memberStep);
  let parse: CellParser | undefined;
  return (reader, into) => {
    // Field by field, a short message shows which field was cut, and each field gets its span.
    if (reader.remaining < total || reader.spans) {
      for (const step of oneByOne) step(reader, into);
      return;
    }
    parse ??= compileCells(codecs);
    let { offset } = reader;
    const raw = parse(reader.take(total));
    for (const { name, cell, size, hidden, slot, peek } of cells) {
      try {
        const value = convertCell(cell, peek ? peek(reader.bytes, offset) : raw[slot], offset);
        if (!hidden) setField(into, name, value);
      } catch (error) {
        throw within(error, name, offset);
      }
      offset += size;
    }
  };
}

function stepsOf(members: readonly Member[]): Step[] {
  const groups: Member[][] = [];
  for (const member of members) {
    const group = groups.at(-1);
    if (group && isCell(member.codec) && isCell((group[0] as Member).codec)) group.push(member);
    else groups.push([member]);
  }
  return groups.map((group) =>
    isCell((group[0] as Member).codec) ? cellsStep(group) : memberStep(group[0] as Member),
  );
}

/** Reads member by member and notes where each lies, so that it can check sums, and go on after a lack of bytes. */
function carefulReader(members: readonly Member[], sums: Sums | undefined): StructCodec['readInto'] {
  const steps = members.map(memberStep);
  return (reader, fresh) => {
    const start = reader.offset;
    const state = reader.resume<{ into: Fields; edges: number[] }>(steps) ?? { into: fresh, edges: [start] };
    const { into, edges } = state;
    try {
      while (edges.length <= steps.length) {
        steps[edges.length - 1]?.(reader, into);
        edges.push(reader.offset);
      }
    } catch (error) {
      reader.pause(steps, start, edges.at(-1) as number, state);
      throw error;
    }
    // A wrong sum does not move the end of a message, so it is left for when the message is decoded.
    if (!reader.open) sums?.verify(reader.bytes, edges);
    return into;
  };
}

/** An echo or counter under `when` may hang on a count that the value leaves out. */
function fillsOf(members: readonly Member[]): Fill[] {
  const withSources = sourceFiller(members);
  const siblingsOf = withSources && ((fields: Fields): Fields => withSources(fields, new Writer(0)));
  return members.flatMap(({ name, codec }) =>
    fillsUnder(name, codec.fills, codec.conditional ? siblingsOf : undefined),
  );
}

export function structCodec(layout: Layout, checks: Checks): StructCodec {
  const members = membersOf(layout, checks);
  const sums = sumsOf(members, checks);
  const steps = stepsOf(members);
  let careful: StructCodec['readInto'] | undefined;
  const readInto = (reader: Reader, into: Fields): Fields => {
    if (sums || reader.open) {
      careful ??= carefulReader(members, sums);
      return careful(reader, into);
    }
    for (const step of steps) step(reader, into);
    return into;
  };

  const codec: StructCodec = {
    ...summarise(members),
    fills: fillsOf(members),
    readInto,
    read: (reader) => readInto(reader, {}),
    write: structWriter(members, sums),
  };
  return withForm(codec, sums ? undefined : { kind: 'struct', members, complete: sourceFiller(members) });
}

/** Fields grouped in an object of their own. */
export function struct<Given extends Layout>(
  layout: Given,
): Field<ValueOfLayout<Given>, InputOfLayout<Given>, PresenceOfLayout<Given>> {
  const codec = structCodec(layout, definitionChecks('field.struct'));
  return makeField(codec, new FastDecoder(() => compileFieldDecoder(codec)));
}
