import { FifoQueue, FileRecords, FileRecordsWritten, RegisterMasked, RegistersExchanged } from '../further-replies.js';
import * as replies from '../replies.js';
import { type Behaviour, illegalAddress, illegalValue } from './behaviour.js';
import type { Table } from './table.js';
import type { Unit } from './unit.js';

// The limits are those of the specification, which has a count checked before an address.

type Refusal = ReturnType<typeof illegalValue>;

function read<Value extends number | boolean, Reply>(
  table: Table<Value>,
  { address, count }: { address: number; count: number },
  most: number,
  reply: (fields: { values: Value[] }) => Reply,
): Reply | Refusal {
  if (count < 1 || count > most) return illegalValue();
  return table.has(address, count) ? reply({ values: table.read(address, count) }) : illegalAddress();
}

/** Gives a refusal, or undefined when it has written. */
function write<Value extends number | boolean>(
  table: Table<Value>,
  address: number,
  values: readonly Value[],
  most: number,
): Refusal | undefined {
  if (values.length < 1 || values.length > most) return illegalValue();
  if (!table.has(address, values.length)) return illegalAddress();
  table.write(address, values);
  return undefined;
}

interface Records {
  referenceType: number;
  file: number;
  record: number;
  count: number;
}

/** `overhead` is the bytes that go with each run of records, of which there may be `most` in all. */
function fileRefusal({ files }: Unit, runs: readonly Records[], overhead: number, most: number): Refusal | undefined {
  const bytes = runs.reduce((sum, { count }) => sum + overhead + count * 2, 0);
  if (runs.length === 0 || bytes > most || runs.some(({ count }) => count === 0)) return illegalValue();
  const exist = runs.every((run) => run.referenceType === 6 && files.get(run.file)?.has(run.record, run.count));
  return exist ? undefined : illegalAddress();
}

/** The functions that read and write a unit's memory. A request that is refused changes nothing. */
export const dataAccess = {
  ReadCoils: (request, unit) => read(unit.coils, request, 2000, replies.Coils),
  ReadDiscreteInputs: (request, unit) => read(unit.discreteInputs, request, 2000, replies.DiscreteInputs),
  ReadHoldingRegisters: (request, unit) => read(unit.holdingRegisters, request, 125, replies.HoldingRegisters),
  ReadInputRegisters: (request, unit) => read(unit.inputRegisters, request, 125, replies.InputRegisters),
  WriteSingleCoil: ({ address, value }, unit) => write(unit.coils, address, [value], 1) ?? replies.CoilWritten(),
  WriteSingleRegister: ({ address, value }, unit) =>
    write(unit.holdingRegisters, address, [value], 1) ?? replies.RegisterWritten(),
  WriteMultipleCoils: ({ address, values }, unit) => write(unit.coils, address, values, 1968) ?? replies.CoilsWritten(),
  WriteMultipleRegisters: ({ address, values }, unit) =>
    write(unit.holdingRegisters, address, values, 123) ?? replies.RegistersWritten(),

  MaskWriteRegister({ address, andMask, orMask }, { holdingRegisters: table }) {
    if (!table.has(address, 1)) return illegalAddress();
    table.write(address, [(table.get(address) & andMask) | (orMask & ~andMask)]);
    return RegisterMasked();
  },

  ReadWriteMultipleRegisters({ address, count, writeAddress, values }, { holdingRegisters: table }) {
    if (count < 1 || count > 125 || values.length < 1 || values.length > 121) return illegalValue();
    if (!table.has(address, count)) return illegalAddress();
    return write(table, writeAddress, values, 121) ?? RegistersExchanged({ values: table.read(address, count) });
  },

  // A queue is a holding register with the number of values, and then those.
  ReadFifoQueue({ address }, { holdingRegisters: table }) {
    if (!table.has(address, 1)) return illegalAddress();
    const count = table.get(address);
    if (count > 31) return illegalValue();
    return table.has(address + 1, count) ? FifoQueue({ values: table.read(address + 1, count) }) : illegalAddress();
  },

  ReadFileRecord: ({ records }, unit) =>
    fileRefusal(unit, records, 2, 0xf5) ??
    FileRecords({
      records: records.map(({ file, record, count }) => ({ values: unit.file(file).read(record, count) })),
    }),

  WriteFileRecord({ records }, unit) {
    const runs = records.map((run) => ({ ...run, count: run.values.length }));
    const refusal = fileRefusal(unit, runs, 7, 0xfb);
    if (refusal) return refusal;
    for (const { file, record, values } of records) unit.file(file).write(record, values);
    return FileRecordsWritten();
  },
} satisfies Partial<Behaviour>;
