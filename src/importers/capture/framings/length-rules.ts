import { count } from '../../../base/show.js';
import { field, framing } from '../../../index.js';
import { Code, call } from '../code.js';
import type { Rule } from './rule.js';
import type { SampleTurn } from './streams.js';

const FURTHEST_OFFSET = 32;
const LARGEST_ADJUSTMENT = 64;
const LARGEST_FRAME = 16 * 1024 * 1024;

/** A way to write a length. A wide one costs less than a narrow one, since its zeros are evidence too. */
interface Kind {
  readonly words: string;
  readonly cost: number;
  /** Its least width. */
  readonly width: number;
  /** Its width here, if that varies. */
  widthAt?(bytes: Buffer, at: number): number;
  read(bytes: Buffer, at: number, width: number): number;
  code(): Code;
}

function integer(name: 'u8' | `u${16 | 24 | 32}${'be' | 'le'}`, cost: number): Kind {
  const [width, little] = [Number.parseInt(name.slice(1), 10) / 8, name.endsWith('le')];
  return {
    words: width === 1 ? '1-byte length' : `${width}-byte ${little ? 'little' : 'big'}-endian length`,
    cost,
    width,
    read: (bytes, at) => (little ? bytes.readUIntLE(at, width) : bytes.readUIntBE(at, width)),
    code: () => new Code(`field.${name}`, field[name]),
  };
}

function decimal(digitAt: (index: number) => number, digits: number): number {
  let value = 0;
  for (let index = 0; index < digits; index++) {
    const digit = digitAt(index);
    value = digit >= 0 && digit <= 9 ? value * 10 + digit : Number.NaN;
  }
  return value;
}

function digits(width: number, ebcdic: boolean): Kind {
  return {
    words: `length of ${width} ${ebcdic ? 'EBCDIC' : 'ASCII'} digits`,
    cost: 1,
    width,
    read: (bytes, at) => decimal((index) => (bytes[at + index] as number) - (ebcdic ? 0xf0 : 0x30), width),
    code: () => call('field.digits', field.digits, width, ...(ebcdic ? [{ encoding: 'cp037' }] : [])),
  };
}

const bcd: Kind = {
  words: 'length of 4 BCD digits',
  cost: 3,
  width: 2,
  read: (bytes, at) => decimal((index) => ((bytes[at + (index >> 1)] as number) >> (index % 2 ? 0 : 4)) & 15, 4),
  code: () => call('field.bcd', field.bcd, 4),
};

const varint: Kind = {
  words: 'varint length',
  cost: 3,
  width: 1,
  widthAt(bytes, at) {
    let width = 1;
    while (width < 5 && (bytes[at + width - 1] ?? 0) >= 0x80) width++;
    return width;
  },
  read: (bytes, at, width) => bytes.subarray(at, at + width).reduceRight((sum, byte) => sum * 128 + (byte & 127), 0),
  code: () => new Code('field.varint', field.varint),
};

/** It follows a tag, and that of a whole message is of a constructed value. */
const ber: Kind = {
  words: 'BER length',
  cost: 2.2,
  width: 1,
  widthAt: (bytes, at) => ((bytes[at] as number) > 0x80 ? (bytes[at] as number) - 0x7f : 1),
  read(bytes, at, width) {
    if (!((bytes[at - 1] ?? 0) & 0x20) || bytes[at] === 0x80 || width > 5) return Number.NaN;
    return width === 1 ? (bytes[at] as number) : bytes.readUIntBE(at + 1, width - 1);
  },
  code: () => new Code('field.berLength', field.berLength),
};

const KINDS: readonly Kind[] = [
  ...[integer('u32be', 0.7), integer('u32le', 1), integer('u16be', 1), integer('u16le', 1.4), integer('u8', 2.5)],
  ...[integer('u24be', 2.8), integer('u24le', 3), bcd, varint, ber],
  ...[2, 3, 4, 5, 6, 7, 8, 10].flatMap((width) => [digits(width, false), digits(width, true)]),
];

function lengthRule(kind: Kind, offset: number, counts: 'rest' | 'frame', adjust: number): Rule {
  const countsItself = adjust === -kind.width;
  const what =
    counts === 'frame'
      ? 'the whole frame'
      : countsItself
        ? 'itself and the bytes after it'
        : `the bytes after it${adjust ? `, ${adjust > 0 ? 'less' : 'and'} ${count(Math.abs(adjust), 'byte')}` : ''}`;
  const options = { ...(offset > 0 && { offset }), ...(counts === 'frame' && { counts }), ...(adjust && { adjust }) };
  return {
    words: `a ${kind.words}${offset ? ` at offset ${offset}` : ''} that counts ${what}`,
    cost: 1 + kind.cost + 1.2 * Math.log2(1 + offset) + (countsItself ? 2 : adjust ? 7 : counts === 'frame' ? 0.5 : 0),
    overhead: offset + kind.width,
    sizeAt(bytes, at) {
      if (at + offset >= bytes.length) return Infinity;
      const width = kind.widthAt?.(bytes, at + offset) ?? kind.width;
      if (at + offset + width > bytes.length) return Infinity;
      const size = kind.read(bytes, at + offset, width) + adjust + (counts === 'rest' ? offset + width : 0);
      return size >= offset + width && size <= LARGEST_FRAME ? size : Number.NaN;
    },
    code: () => call('framing.lengthPrefixed', framing.lengthPrefixed, { length: kind.code(), ...options }),
  };
}

/** Every length that the turns might start with. What it leaves uncounted is taken from where their packets end. */
export function lengthRules(turns: readonly SampleTurn[]): Rule[] {
  const rules: Rule[] = [];
  const shortest = Math.min(...turns.map(({ bytes }) => bytes.length));
  for (const kind of KINDS) {
    for (let offset = 0; offset <= Math.min(FURTHEST_OFFSET, shortest); offset++) {
      if (kind === ber && offset !== 1) continue;
      const plain = lengthRule(kind, offset, 'rest', 0);
      const adjustments = new Set(offset > 0 && !kind.widthAt ? [-kind.width] : []);
      for (const { bytes, sizes } of turns) for (const size of sizes) adjustments.add(size - plain.sizeAt(bytes, 0));
      rules.push(plain, lengthRule(kind, offset, 'frame', 0));
      for (const adjust of adjustments) {
        const isNew = adjust !== 0 && adjust !== -plain.overhead;
        if (isNew && adjust > -plain.overhead - 2 && adjust <= LARGEST_ADJUSTMENT) {
          rules.push(lengthRule(kind, offset, 'rest', adjust));
        }
      }
    }
  }
  return rules;
}
