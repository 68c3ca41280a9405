import assert from 'node:assert/strict';
import { field, framing } from 'wirefake';
import { test } from '../../../test/support/test.js';
import {
  cannotRead,
  cannotWrite,
  fails,
  fieldIs,
  frameIs,
  framesOf,
  hex,
  layoutIs,
  read,
  write,
} from '../wire-checks.js';

const { u8, i8, u16be, varint, berLength } = field;
const line = field.digits({ until: '\r\n' });
const tens = field.map(u8, { decode: (raw) => raw - 10, encode: (value) => value + 10 });
const bigTens = field.map(u8, { decode: (raw) => BigInt(raw) - 10n, encode: (value) => Number(value + 10n) });
const tally = field.custom({
  read: (bytes) => (bytes.includes(0) ? { value: bytes.indexOf(0), size: bytes.indexOf(0) + 1 } : undefined),
  write: (value) => Buffer.concat([Buffer.alloc(value, 1), Buffer.of(0)]),
});

test('a varint has 7 bits a byte, low group first', () => {
  fieldIs(varint, '00', 0);
  fieldIs(varint, '7f', 127);
  fieldIs(varint, '80 01', 128);
  fieldIs(varint, 'ff ff ff 7f', 268_435_455);
  fieldIs(varint, 'ff ff ff ff ff ff ff 0f', Number.MAX_SAFE_INTEGER);
  assert.equal(varint.decode(hex('81 80 00')).value, 1);
  cannotRead(varint, '80 80 80 80 80 80 80 10', 0, 'the number is beyond 2 ** 53 - 1');
  cannotRead(varint, '80'.repeat(500), 0, 'the varint has not ended after 10 bytes');
  cannotRead(varint, '80 80', 0, 'needs 1 byte', 'MESSAGE_TOO_SHORT');
  for (const value of [-1, 1.5, 1n, 2 ** 53]) cannotWrite(varint, value, 'expected a whole number from 0');
});

test('a BER length is read in any form and written in the shortest', () => {
  fieldIs(berLength, '7f', 127);
  fieldIs(berLength, '81 80', 128);
  fieldIs(berLength, '82 01 00', 256);
  assert.equal(berLength.decode(hex('84 00 00 00 05')).value, 5);
  cannotRead(berLength, '80', 0, '80 starts a BER value of indefinite length');
  cannotRead(berLength, 'ff', 0, 'ff is reserved');
  cannotRead(berLength, `88 ${'ff'.repeat(8)}`, 0, 'the number is beyond');
});

test('an integer takes the fewest bytes, unless its size is fixed', () => {
  const ber = field.integer(u8);
  for (const [bytes, value] of Object.entries({
    '01 00': 0,
    '01 7f': 127,
    '02 00 80': 128,
    '01 80': -128,
    '02 ff 7f': -129,
  })) {
    fieldIs(ber, bytes, value);
  }
  fieldIs(ber, '07 e0 00 00 00 00 00 01', Number.MIN_SAFE_INTEGER);
  fieldIs(field.integer(u8, { signed: false }), '01 80', 128);
  fieldIs(field.integer(5, { order: 'le' }), 'fe ff ff ff ff', -2);
  cannotRead(ber, '00', 1, 'the integer has no bytes');
  cannotRead(ber, '07 20 00 00 00 00 00 00', 1, 'the number is beyond');
  cannotWrite(field.integer(1), 128, '128 takes 2 bytes, but the field holds 1');
});

test('digits with a terminator have any width and may be negative', () => {
  fieldIs(line, '30 0d 0a', 0);
  fieldIs(line, '2d 31 32 0d 0a', -12);
  fieldIs(field.digits({ until: ';' }, { encoding: 'cp037' }), '60 f7 5e', -7);
  fieldIs(field.digits({ until: ';' }, { bigint: true }), `${'39'.repeat(20)} 3b`, 10n ** 20n - 1n);
  assert.ok(Object.is(line.decode(Buffer.from('-00\r\n')).value, 0));
  cannotRead(line, '31 78 0d 0a', 1, 'byte 78 is not a digit, nor the terminator 0d 0a');
  cannotRead(line, '2d 0d 0a', 0, 'there is no digit before');
  cannotRead(line, '31 0d', 0, 'the message ends before the terminator 0d 0a', 'MESSAGE_TOO_SHORT');
  cannotRead(line, `${'39'.repeat(16)} 0d 0a`, 0, '9999999999999999 is too large for a number');
  cannotRead(line, '30'.repeat(5000), 0, 'no terminator 0d 0a within 100 digits');
});

test('hex digits are read in either case', () => {
  const hexadecimal = field.digits(3, { radix: 16 });
  fieldIs(hexadecimal, '30 41 46', 0xaf);
  fieldIs(field.digits({ until: ';' }, { radix: 16, lowerCase: true }), '61 66 3b', 0xaf);
  assert.equal(hexadecimal.decode(Buffer.from('0aF')).value, 0xaf);
  cannotRead(hexadecimal, '30 67 30', 1, 'byte 67 is not a hex digit');
  cannotWrite(hexadecimal, 0x1000, 'expected a whole number from 0 to 4095');
});

test('any field of whole numbers is a prefix, a size in an earlier field, and the length of a frame', () => {
  const lengths = [
    [varint, '02'],
    [berLength, '02'],
    [line, '32 0d 0a'],
    [tens, '0c'],
    [bigTens, '0c'],
    [tally, '01 01 00'],
  ];
  for (const [length, bytes] of lengths) {
    fieldIs(field.text(length), `${bytes} 41 42`, 'AB');
    fieldIs(field.array(u8, length), `${bytes} 41 42`, [0x41, 0x42]);
    assert.deepEqual(write({ n: length, x: field.text({ from: 'n' }) }, { x: 'AB' }), hex(`${bytes} 41 42`));
    frameIs(framing.lengthPrefixed({ length }), `${bytes} 41 42`, 'AB');
    frameIs(framing.lengthPrefixed({ length, offset: 1 }), `5a ${bytes} 41 42`, 'ZAB');
  }
  cannotRead(
    field.text(field.map(u8, { decode: String, encode: Number })),
    '00',
    0,
    "the length field gave '0', which is no whole number",
  );
});

test('a length that counts itself grows when its own bytes push it over', () => {
  const own = field.text({ prefix: varint, counts: 'itself' });
  fieldIs(own, `7f ${'41'.repeat(126)}`, 'A'.repeat(126));
  fieldIs(own, `81 01 ${'41'.repeat(127)}`, 'A'.repeat(127));
  cannotRead(
    field.text({ prefix: u16be, counts: 'itself' }),
    '00 01',
    0,
    'its length says 1, which leaves a size of -1',
  );
  const digits = field.digits({ until: ' ' });
  frameIs(framing.lengthPrefixed({ length: digits, counts: 'frame' }), `31 31 20 ${'41'.repeat(8)}`, 'A'.repeat(8));
  frameIs(framing.lengthPrefixed({ length: u16be, offset: 1, counts: 'itself' }), '5a 00 03 41', 'ZA');
});

test('a checksum over a frame covers a length of any width, as it came', () => {
  const summed = framing.checked(framing.lengthPrefixed({ length: berLength }), { checksum: 'sum8', covers: 'frame' });
  frameIs(summed, '02 41 43', 'A');
  assert.deepEqual(framesOf(summed, [hex('81 02 41 c4')]), ['A']);
});

test('a frame whose length never ends or is too large is refused at once', () => {
  const framed = framing.lengthPrefixed({ length: varint, offset: 1 });
  const open = (bytes) => () => framesOf(framed, [hex(bytes)], { end: false });
  fails(open(`30 ${'80'.repeat(10)}`), 'FRAME_INVALID', 'has not ended', { field: 'length', offset: 1 });
  fails(open('30 ff ff ff 7f'), 'FRAME_TOO_LARGE', 'says 268435455', { field: 'length', offset: 1 });
});

test('a size may count extra bytes, words or bits', () => {
  fieldIs(field.text({ prefix: u8, adjust: -3 }), '05 41 42', 'AB');
  fieldIs(field.array(u16be, { prefix: u8, adjust: 1 }), '00 00 07', [7]);
  fieldIs(field.text({ prefix: u8, unit: 2 }), '01 41 42', 'AB');
  fieldIs(field.text({ prefix: u16be, unit: 2, counts: 'itself' }), '00 02 41 42', 'AB');
  fieldIs(field.text({ prefix: u8, unit: 'bit' }), '10 41 42', 'AB');
  layoutIs({ n: u8, x: field.text({ from: 'n', unit: 'bit' }) }, '09 41 42', { n: 9, x: 'AB' });
  layoutIs({ n: u8, x: field.text({ from: 'n', unit: 2 }) }, '01 41 42', { n: 1, x: 'AB' }, { x: 'AB' });
  cannotWrite(field.text({ prefix: u8, unit: 2 }), 'A', 'has 1 byte, but its length counts words of 2');
  cannotWrite(field.array(u8, { prefix: u8, adjust: 1 }), [], 'has 0 items, but must have at least 1');
});

test('one length may stand for null, which is not the same as empty', () => {
  const size = { prefix: i8, null: -1 };
  for (const [nullable, empty] of [
    [field.text(size), ''],
    [field.array(u8, size), []],
    [field.sized(field.text('rest'), size), ''],
  ]) {
    fieldIs(nullable, 'ff', null);
    fieldIs(nullable, '00', empty);
    cannotRead(nullable, 'fe', 0, 'its size is -2');
  }
  layoutIs({ n: i8, x: field.bytes({ from: 'n', null: -1 }) }, 'ff', { n: -1, x: null }, { x: null });
  cannotWrite(field.text(i8), null, 'expected a string, got null');
  cannotWrite(field.text({ prefix: u8, null: 2 }), 'AB', 'has 2 bytes, and a length of 2 stands for null');
});

test('padding fills what the size counts up to a boundary', () => {
  const padded = field.text({ prefix: u8, padTo: 4 });
  fieldIs(padded, '01 41 00 00 00', 'A');
  fieldIs(padded, '00', '');
  fieldIs(field.text({ prefix: u8, padTo: 4, counts: 'itself' }), '02 41 00 00', 'A');
  fieldIs(field.text({ until: '\0', padTo: 4 }), '41 42 43 44 00 00 00 00', 'ABCD');
  cannotRead(padded, '01 41', 0, 'needs 4 bytes, but 1 is left', 'MESSAGE_TOO_SHORT');
});

test('text, bytes and sized fields end at a terminator, which they cannot hold', () => {
  const until = { until: '\r\n' };
  fieldIs(field.text(until), '41 0d 42 0d 0a', 'A\rB');
  fieldIs(field.bytes(until), '0d 0a', hex(''));
  fieldIs(field.sized(field.array(u8, 'rest'), until), '01 02 0d 0a', [1, 2]);
  fieldIs(field.text({ until: ';' }, { encoding: 'cp037' }), 'c1 5e', 'A');
  fieldIs(field.text({ until: ';' }, { encoding: 'utf16le' }), '00 3b 00 01 3b 00', '\u3b00\u0100');
  cannotWrite(field.text(until), 'A\r\nB', 'holds the terminator 0d 0a at byte 1');
  cannotWrite(field.text({ until: 'aa' }), 'ba', 'holds the terminator 61 61 at byte 1');
  cannotRead(field.text(until), '41 0d', 0, 'the message ends before the terminator 0d 0a', 'MESSAGE_TOO_SHORT');
  const short = field.text({ ...until, max: 3 });
  fieldIs(short, '41 0d 0a', 'A');
  cannotRead(short, '41 42 43', 0, 'no terminator 0d 0a within 3 bytes');
  cannotWrite(short, 'AB', 'takes 4 bytes with its terminator 0d 0a, but at most 3 fit');
});

test('a list ends where a terminator stands in place of an item', () => {
  const names = field.array(field.cstring(), { until: '\0' });
  fieldIs(names, '41 00 42 00 00', ['A', 'B']);
  fieldIs(field.array(u16be, { until: '\xff\xff' }), '00 ff ff 00 ff ff', [0xff, 0xff00]);
  cannotRead(names, '41 00', 0, 'the message ends before the terminator 00', 'MESSAGE_TOO_SHORT');
  fails(() => write({ names }, { names: ['A', ''] }), 'CANNOT_ENCODE', 'would end the list early', {
    field: 'names[1]',
    offset: 2,
  });
  fails(() => read({ x: field.array(u8, { until: '\0' }, { max: 2 }) }, '01 02 03 00'), 'BAD_FIELD', 'max of 2 items');
});

test.run();
