import assert from 'node:assert/strict';
import fc from 'fast-check';
import { defineProtocol, field, framing, message } from 'wirefake';
import { fromJson, toJson } from '../../../src/codec/json.js';
import { readWhere } from '../../../src/codec/read-where.js';
import { sampleOf } from '../../../src/codec/sample.js';
import { stubSource } from '../../../src/dev/stub-source.js';
import { test } from '../../../test/support/test.js';
import { fuzzProtocol } from '../../support/fuzz.js';

const { digits, filler, initial, overlay, record, table, text, u8 } = field;
const written = (one, value) => one.encode(value).toString('latin1');
const read = (one, bytes) => one.decode(Buffer.from(bytes, 'latin1')).value;
const money = field.zoned({ digits: 3, scale: 1, encoding: 'latin1' });

const views = {
  ...overlay({
    raw: text(4),
    parts: record({ a: digits(2), gap: filler(1, { byte: 0x2d }), b: text(1) }),
    long: record({ gap: filler(3, { byte: 0x20 }), tail: digits(3) }),
  }),
};
const dated = record(views);
const twins = record({ ...overlay({ n: field.zoned({ digits: 2, encoding: 'latin1' }), s: text(2) }) });

const Everything = message.record('Everything', {
  code: initial(text(2), 'AB'),
  head: record({ n: digits(1), spare: filler(1) }),
  amount: money,
  sums: table(digits(1), 2),
  ...views,
  body: record({
    rows: table(record({ ...overlay({ n: digits(1), c: text(1) }) }), { max: 2, from: 'head.n', padded: true }),
  }),
});

test('a field that is left out gets its initial value, or else spaces or zero', () => {
  const one = record({
    code: initial(text(3), 'AB'),
    name: text(2),
    amount: money,
    unset: initial(digits(2), Buffer.from('  ')),
    inner: record({ list: table(initial(digits(1), 7), 3) }),
  });
  assert.equal(written(one, {}), 'AB   00{  777');
  assert.equal(written(one, { code: '', unset: 5, inner: { list: [1, undefined, 2] } }), '     00{05172');
  assert.throws(() => one.encode({ nmae: '' }), /no such field/);
  assert.throws(() => one.encode({ inner: { list: [1, 2, 3, 4] } }), /has 4 items, but the table holds 3/);
});

test('a blank number is absent and is written back the same, until it is given a value', () => {
  const one = record({ a: initial(digits(2), 9), b: money, list: table(digits(1), 2) });
  for (const blank of ' @\0\xff') {
    const bytes = `${blank.repeat(6)}4`;
    const { $unused, ...fields } = read(one, bytes);
    assert.deepEqual(fields, { list: [null, 4] });
    assert.equal(written(one, { ...fields, $unused }), bytes);
    assert.equal(written(one, { ...fields, $unused, b: '1.5' }), `${blank.repeat(2)}01E${blank}4`);
  }
  assert.equal(written(one, { a: null }), '\0\x0000{00');
  assert.throws(() => read(one, ' 100{00'), { path: ['a'], offset: 0 });
  assert.throws(() => one.encode({ $unused: { a: '40*3' } }), /must spell 2 bytes/);
});

test('a counter in another group follows its table, and must agree with it', () => {
  const one = record({
    head: record({ n: initial(digits(1), 2) }),
    body: record({
      rows: table(record({ m: u8, cells: table(text(1), { max: 2, from: 'm' }) }), { max: 3, from: 'head.n' }),
    }),
    end: initial(text(1), '.'),
  });
  const value = { head: { n: 1 }, body: { rows: [{ m: 2, cells: ['a', 'b'] }] }, end: '.' };
  assert.equal(written(one, { body: { rows: [{ cells: ['a', 'b'] }] } }), '1\x02ab.');
  assert.deepEqual(read(one, '1\x02ab.'), value);
  assert.equal(written(one, {}), '2\0\0.');
  assert.equal(written(one, read(one, ' .')), ' .');
  assert.throws(() => one.encode({ ...value, head: { n: 2 } }), /has 1 item, but head.n is 2/);
  assert.throws(() => read(one, '4\0\0\0\0.'), /head.n is 4, but the table holds from 0 to 3 items/);
  assert.throws(
    () => message.record('M', { rows: table(u8, { max: 1, from: 'n' }) }),
    /'n', which is no earlier field/,
  );
  assert.throws(() => record({ n: text(1), rows: table(u8, { max: 1, from: 'n' }) }), /no whole number/);
});

test('each view is read where the bytes allow, and any one can be written', () => {
  assert.deepEqual(read(dated, '12-345'), { raw: '12-3', parts: { a: 12, b: '3' }, long: { tail: 345 } });
  assert.deepEqual(read(dated, 'ab-345'), { raw: 'ab-3', long: { tail: 345 } });
  assert.equal(written(dated, { raw: 'ab' }), 'ab  00');
  assert.equal(written(dated, { parts: { b: 'x' } }), '00-x00');
  assert.equal(written(dated, { long: { tail: 7 } }), '   007');
  assert.throws(() => read(record({ ...overlay({ a: digits(2), b: money }) }), '1xx'), { path: ['a'], offset: 1 });
  assert.throws(() => dated.encode({ parts: { a: 100 } }), { path: ['parts', 'a'], offset: 0 });
});

test('views that disagree are refused, unless it is known which one was changed', () => {
  assert.throws(
    () => twins.encode({ ...read(twins, '12'), n: '13' }),
    /share bytes but disagree; set . or . to undefined/,
  );
  assert.equal(written(twins, { ...read(twins, '12'), n: '13', s: undefined }), '1C');
  assert.equal(written(twins, read(twins, '12')), '12');
  assert.equal(written(twins, { ...read(twins, '  '), n: '13' }), '1C');
  const before = read(dated, '12/345');
  assert.equal(written(dated, { ...before, parts: { ...before.parts, a: 99 } }), '99/345');
  assert.equal(written(dated, { ...before, raw: 'zzzz' }), 'zzzz45');
  assert.throws(() => dated.encode({ ...before, raw: 'zzzz', parts: { a: 99 } }), /disagree/);
});

test('whatever a record reads is written back the same, also after JSON', () => {
  const piece = (size, ...valid) => fc.constantFrom(...valid, ' '.repeat(size), '\0'.repeat(size));
  const any = (size) => fc.string({ unit: fc.constantFrom(...'12x \0'), minLength: size, maxLength: size });
  const frames = fc.tuple(
    any(2),
    piece(1, '0', '1', '2'),
    any(1),
    piece(3, '12J'),
    piece(1, '5'),
    piece(1, '6'),
    any(6),
    any(2),
  );
  const property = fc.property(frames, (pieces) => {
    const bytes = Buffer.from(pieces.join(''), 'latin1');
    const spans = [];
    const value = Everything.codec.decode(bytes, spans);
    assert.deepEqual(fromJson(JSON.parse(JSON.stringify(toJson(value))), Everything.shape), value);
    assert.deepEqual(Everything.codec.encode(structuredClone(value)), bytes);
    assert.deepEqual(Everything.codec.encode(value), bytes);
    assert.deepEqual(Everything.codec.decode(bytes), value);
    assert.ok(spans.some(({ path, offset, size }) => `${path}@${offset}+${size}` === 'raw@9+4'));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('any bytes give a record or an error of ours', () => {
  const protocol = defineProtocol({ name: 'records', framing: framing.rdw(), requests: [Everything] });
  const frames = [Everything(), Everything({ body: { rows: [{ n: 1 }] } })].map((one) => protocol.encodeRequest(one));
  const { values, errors } = fuzzProtocol(protocol, frames, { seed: 1, runs: 500 });
  assert.ok(values > 0 && errors.BAD_FIELD > 0 && errors.FRAME_INVALID > 0);
});

test('a where is read as the fields of a record would hold it', () => {
  const where = {
    amount: '1',
    raw: 'a ',
    parts: { b: ' ' },
    sums: [null, 2],
    head: { n: undefined },
    body: { rows: [{ c: 'x' }] },
  };
  assert.deepEqual(readWhere(where, Everything), { ...where, amount: '1.0', raw: 'a', parts: { b: '' } });
  for (const never of [{ amount: 1 }, { raw: 'abcde' }, { sums: [1] }, { parts: { a: 100 } }, { code: undefined }]) {
    assert.throws(() => readWhere(never, Everything), undefined, JSON.stringify(never));
  }
});

test('a sample can be written, and a suggested stub leaves out what is unused', () => {
  assert.equal(Everything.codec.encode(sampleOf(Everything.shape)).length, 17);
  const blank = Everything.codec.decode(Buffer.alloc(17, ' '));
  assert.ok(blank.$unused);
  assert.doesNotMatch(stubSource(Everything, blank), /unused/);
});

test('constants and echoes keep their meaning in a record', () => {
  const Reply = message.record('Reply', { op: field.constant(u8, 9), head: record({ id: field.echo(digits(2)) }) });
  const Ask = message.record('Ask', { op: field.constant(u8, 1), id: digits(2) }, { replies: [Reply] });
  const protocol = defineProtocol({ name: 'p', framing: framing.fixed(3), requests: [Ask] });
  assert.equal(protocol.encodeReply(Reply(), Ask({ id: 42 })).toString(), '\x0942');
  assert.throws(() => protocol.decodeRequest(Buffer.from('\x0242')), { code: 'UNKNOWN_MESSAGE' });
});

test('hexadecimal floats, scaled numbers and descriptor words have the bytes of z/OS', () => {
  for (const [one, value, hex] of [
    [field.hexFloat32, 1, '41100000'],
    [field.hexFloat32, 0, '00000000'],
    [field.hexFloat32, 16 ** -65, '00100000'],
    [field.hexFloat64, 0.1, '401999999999999a'],
    [field.hexFloat64, -(16 ** 63), 'ffffffffffffffff'],
    [field.binary({ size: 3, scale: -2, order: 'le' }), '-200', 'feffff'],
    [field.zoned({ digits: 2, encoding: 'ascii', overpunch: 'native' }), '-12', '3172'],
  ]) {
    assert.equal(one.encode(value).toString('hex'), hex);
    assert.equal(one.decode(Buffer.from(hex, 'hex')).value, value);
  }
  assert.equal(field.hexFloat32.encode(15.9999999).toString('hex'), '42100000');
  for (const unfit of [NaN, Infinity, 1e76, '1']) assert.throws(() => field.hexFloat64.encode(unfit), /fits/);
  assert.throws(() => field.binary({ size: 1, scale: 1 }).encode('12.8'), /does not fit in 8 bits/);
  assert.throws(() => field.packed({ digits: 3, scale: -2 }).encode('150'), /no multiple of 100/);
  const protocol = defineProtocol({ name: 'p', framing: framing.rdw(), requests: [message('M', { a: u8 })] });
  assert.deepEqual(protocol.requestReader().push(Buffer.of(0, 5, 0, 0, 7)), [{ $type: 'M', a: 7 }]);
  assert.throws(() => protocol.requestReader().push(Buffer.of(0, 5, 1, 0, 7)), /spanned/);
});

test.run();
