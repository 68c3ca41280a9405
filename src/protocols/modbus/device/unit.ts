import { quote } from '../../quote.js';
import { badArgument } from '../bad-argument.js';
import { checkKeys, numbered } from './check-keys.js';
import { BITS, type ModbusTable, type Start, Table, WORDS } from './table.js';

/** What a unit starts with. A table that is given has only those addresses; one that is left out has all, zeroed. */
export interface UnitOptions {
  coils?: Start<boolean>;
  discreteInputs?: Start<boolean>;
  holdingRegisters?: Start<number>;
  inputRegisters?: Start<number>;
  /** The records of each file, by its number. Default: files 1 to 10, zeroed. */
  files?: Readonly<Record<number, Start<number>>>;
  /** The objects of function 43, by id: 0 is the vendor, 1 the product code and 2 the revision. */
  identification?: Readonly<Record<number, string>>;
}

/** The memory of one unit, for a test to read and change. */
export interface ModbusUnit {
  readonly coils: ModbusTable<boolean>;
  readonly discreteInputs: ModbusTable<boolean>;
  readonly holdingRegisters: ModbusTable<number>;
  readonly inputRegisters: ModbusTable<number>;
  /** The records of a file. */
  file(number: number): ModbusTable<number>;
}

const RECORDS = 10_000;
const ZEROED_FILES = Array.from({ length: 10 }, (_, at) => [at + 1, undefined] as const);
const BASIC_OBJECTS = { 0: 'wirefake', 1: 'device', 2: '1.0' };
/** The longest that fits a reply alone. */
const OBJECT = /^[^\u0100-\uffff]{0,244}$/;

export class Unit implements ModbusUnit {
  readonly coils: Table<boolean>;
  readonly discreteInputs: Table<boolean>;
  readonly holdingRegisters: Table<number>;
  readonly inputRegisters: Table<number>;
  readonly files = new Map<number, Table<number>>();
  /** In the order of their ids. */
  readonly objects: readonly { id: number; value: string }[];
  /** What functions 8, 11 and 12 report. */
  counts = { messages: 0, exceptions: 0, unanswered: 0, events: 0 };
  listensOnly = false;

  constructor(
    private readonly name: string,
    options: UnitOptions,
  ) {
    const tables = ['coils', 'discreteInputs', 'holdingRegisters', 'inputRegisters'];
    checkKeys(name, options, [...tables, 'files', 'identification']);
    this.coils = new Table(`coils of ${name}`, BITS, options.coils);
    this.discreteInputs = new Table(`discreteInputs of ${name}`, BITS, options.discreteInputs);
    this.holdingRegisters = new Table(`holdingRegisters of ${name}`, WORDS, options.holdingRegisters);
    this.inputRegisters = new Table(`inputRegisters of ${name}`, WORDS, options.inputRegisters);
    for (const [number, start] of options.files ? numbered('files', options.files, 1, 0xffff) : ZEROED_FILES) {
      this.files.set(number, new Table(`file ${number} of ${name}`, WORDS, start, RECORDS));
    }
    const objects = numbered<string>('identification', { ...BASIC_OBJECTS, ...options.identification }, 0, 255);
    this.objects = objects.map(([id, value]) => {
      if (typeof value === 'string' && OBJECT.test(value)) return { id, value };
      throw badArgument(name, `identification ${id} takes up to 244 Latin-1 characters, got ${quote(value)}`);
    });
  }

  file(number: number): Table<number> {
    const file = this.files.get(number);
    if (file) return file;
    throw badArgument(this.name, `there is no file ${quote(number)}; it has ${[...this.files.keys()].join(', ')}`);
  }

  clearCounts(): void {
    this.counts = { messages: 0, exceptions: 0, unanswered: 0, events: 0 };
  }
}
