import assert from 'node:assert/strict';
import { defineProtocol, field, framing, message } from 'wirefake';
import { sampleOf } from '../../../src/codec/sample.js';
import { test } from '../../../test/support/test.js';
import {
  cannotRead,
  cannotWrite,
  errorOf,
  fails,
  fieldIs,
  hex,
  layoutIs,
  protocolOf,
  read,
  write,
} from '../wire-checks.js';

const { u8, u16be } = field;
const cases = { cash: [0], card: [1, u16be], voucher: [2, field.struct({ code: field.text(2) })] };
const payment = field.choice(u8, cases);
const tree = field.choice(u8, { node: [1, field.lazy(() => tree)], leaf: [0, u8] });
const nested = (depth) => (depth === 0 ? { kind: 'leaf', leaf: 7 } : { kind: 'node', node: nested(depth - 1) });

test('a choice reads the case of its tag, and writing may leave the kind out', () => {
  fieldIs(payment, '00', { kind: 'cash' });
  fieldIs(payment, '02 41 42', { kind: 'voucher', voucher: { code: 'AB' } });
  layoutIs({ x: payment }, '01 00 07', { x: { kind: 'card', card: 7 } }, { x: { card: 7 } });
  fieldIs(field.choice(field.text(1), { none: ['_', field.constant(u8, 10)] }), '5f 0a', { kind: 'none' });
});

test('a choice names the case and the offset of what is wrong', () => {
  cannotRead(payment, '09', 0, 'the tag 9 is none of 0 (cash), 1 (card), 2 (voucher)');
  fails(() => read({ x: payment }, '02 41'), 'MESSAGE_TOO_SHORT', 'needs 2', { field: 'x.voucher.code', offset: 1 });
  cannotWrite(payment, {}, 'expected an object with one of cash, card, voucher');
  for (const [x, place, text] of [
    [{ kind: 'coin' }, 'x.kind', "expected one of 'cash'"],
    [{ kind: 'cash', card: 1 }, 'x.card', 'has a value, but the case is cash'],
    [{ card: 1, voucher: { code: '' } }, 'x.voucher', 'but the case is card'],
    [{ kind: 'card' }, 'x.card', 'is missing'],
    [{ crad: 1 }, 'x.crad', 'there is no such field'],
  ]) {
    fails(() => write({ x: payment }, { x }), 'CANNOT_ENCODE', text, { field: place });
  }
});

test('a tag in an earlier field is filled in, and must agree when stated', () => {
  const layout = { method: u8, n: u8, x: field.sized(field.choice({ from: 'method' }, cases), { from: 'n' }) };
  layoutIs(layout, '01 02 00 07', { method: 1, n: 2, x: { kind: 'card', card: 7 } }, { x: { card: 7 } });
  fails(
    () => write(layout, { method: 0, x: { card: 7 } }),
    'CANNOT_ENCODE',
    'is card, with the tag 1, but method is 0',
  );
  fails(() => write(layout, { x: { crad: 7 } }), 'CANNOT_ENCODE', 'no such field', { field: 'x.crad' });
});

test('other keeps what follows an undeclared tag', () => {
  const other = { other: field.bytes(u8) };
  const kept = { kind: 'other', other: { tag: 9, value: hex('aa') } };
  fieldIs(field.choice(u8, cases, other), '09 01 aa', kept);
  layoutIs({ t: u8, x: field.choice({ from: 't' }, cases, other) }, '09 01 aa', { t: 9, x: kept }, { x: kept });
  const clash = { x: { other: { tag: 1, value: hex('') } } };
  fails(() => write({ x: field.choice(u8, cases, other) }, clash), 'CANNOT_ENCODE', '1 is the tag of card', {
    field: 'x.other.tag',
  });
});

test('tagged fields come in any order, once each', () => {
  const list = { id: [1, u8], note: [2, field.optional(field.text(u8))], version: [3, field.constant(u8, 4)] };
  const record = field.tagged(u8, list, { other: u8 });
  fieldIs(record, '01 07 03 04', { id: 7 });
  fieldIs(record, '01 07 02 00 03 04 09 01 09 02', {
    id: 7,
    note: '',
    other: [
      { tag: 9, value: 1 },
      { tag: 9, value: 2 },
    ],
  });
  assert.deepEqual(record.decode(hex('03 04 02 01 41 01 07')).value, { id: 7, note: 'A' });
  fails(() => read({ record }, '03 04'), 'BAD_FIELD', 'is missing: no tag 1 came', { field: 'record.id', offset: 2 });
  fails(() => read({ record }, '01 07 01 08'), 'BAD_FIELD', 'its tag 1 comes twice', { field: 'record.id', offset: 2 });
  fails(() => read({ record }, '01 07 03 04 02'), 'MESSAGE_TOO_SHORT', 'needs 1', { field: 'record.note', offset: 5 });
  fails(() => read({ record }, '01 07 09'), 'MESSAGE_TOO_SHORT', 'needs 1', {
    field: 'record.other[0].value',
    offset: 3,
  });
  cannotRead(field.tagged(u8, list), '01 07 09 01', 2, 'the tag 9 is none of 1 (id)');
});

test('between puts constant bytes around a value, and they tell messages apart', () => {
  const quoted = field.between('<', field.text('rest'), '>');
  fieldIs(quoted, '3c 3e 41 3e', '>A');
  fieldIs(field.array(field.between('$', u8), 2), '24 01 24 02', [1, 2]);
  cannotRead(quoted, '3c 41 42', 2, 'expected the constant 3e, got 42');
  const [A, B] = ['a', 'b'].map((start) => message(start, { x: field.between(start, u8) }));
  assert.deepEqual(protocolOf(A, B).decodeRequest(hex('62 07')), B({ x: 7 }));
});

test('recursion stops at the nesting limit, with field and offset', () => {
  const protocol = protocolOf(message('M', { tree }));
  fieldIs(tree, `${'01'.repeat(64)} 00 07`, nested(64));
  const error = errorOf(() => protocol.decodeRequest(Buffer.alloc(100_000, 1), undefined, 64));
  assert.deepEqual([error.code, error.field, error.offset], ['LIMIT_EXCEEDED', `tree${'.node'.repeat(65)}`, 65]);
  assert.match(
    error.message,
    /^Cannot decode M, field tree\.node.{150,160} at offset 65: nests more than 64 deep \(limits.nesting\)/,
  );
  fails(() => protocol.decodeRequest(hex('01 01 01 00 07'), undefined, 2), 'LIMIT_EXCEEDED', 'more than 2 deep');
  fails(
    () => protocol.decodeRequest(Buffer.alloc(9999, 1), undefined, Infinity),
    'LIMIT_EXCEEDED',
    'more than 200 deep',
  );
  const circle = {};
  circle.node = circle;
  fails(() => write({ tree }, { tree: circle }), 'CANNOT_ENCODE', 'or holds itself');
});

test('a recursive field that is measured for an earlier size is written once at each level', () => {
  let writes = 0;
  const leaf = field.map(u8, { decode: Number, encode: (value) => ++writes && value });
  const box = field.struct({
    n: u8,
    inner: field.sized(field.choice(u8, { leaf: [0, leaf], box: [1, field.lazy(() => box)] }), { from: 'n' }),
  });
  const boxed = (depth, value) => ({ inner: depth === 0 ? { leaf: value } : { box: boxed(depth - 1, value) } });
  assert.equal(box.encode(boxed(10, 7)).length, 23);
  assert.throws(() => box.encode(boxed(10, 256)), /from 0 to 255/);
  assert.equal(writes, 2);
});

test('a recursive shape is finite JSON, and has a sample that can be written', () => {
  for (const one of [
    tree,
    field.lazy(() => tree),
    field.struct({
      trees: field.array(
        field.lazy(() => tree),
        2,
      ),
    }),
    payment,
  ]) {
    const { shape } = one.codec;
    assert.ok(JSON.stringify(shape).length < 1000);
    const sample = sampleOf(shape);
    assert.deepEqual(one.decode(one.encode(sample)).value, sample);
  }
});

test('a masked constant picks the message, and its other bits are a value', () => {
  const low = field.constant(u8, 0x30, { mask: 0xf0 });
  fieldIs(low, '3b', 0x0b);
  fieldIs(field.constant(field.u32le, 0x80000000, { mask: 0x80000001 }), 'fe ff ff ff', 0x7ffffffe);
  fieldIs(field.bits(field.constant(u8, 0x10, { mask: 0x18 }), { high: 3, on: 'flag', low: 2 }), 'b5', {
    high: 5,
    on: true,
    low: 1,
  });
  cannotWrite(low, 0x10, 'expected a whole number with no bits but those of 0xf');
  const [A, B] = [message('A', { low }), message('B', { op: field.constant(u8, 0x41) })];
  const protocol = protocolOf(A, B);
  assert.deepEqual(
    ['3f', '41'].map((bytes) => protocol.decodeRequest(hex(bytes))),
    [A({ low: 15 }), B()],
  );
  fails(() => protocol.decodeRequest(hex('50')), 'UNKNOWN_MESSAGE', 'A has 30 under the mask f0 at offset 0, got 50');
  fails(() => protocolOf(A, message('C', { op: field.constant(u8, 0x31) })), 'BAD_DEFINITION', 'cannot be told apart');
});

test('a frame that fits none of several late constants is unknown, and all are listed', () => {
  const late = (name, op) =>
    message(name, { id: u8, name: field.text(u8), op: field.constant(u8, op), arg: field.optional(u16be) });
  const protocol = defineProtocol({
    name: 'late',
    framing: framing.untilEnd(),
    requests: [late('A', 1), late('B', 2)],
  });
  const error = errorOf(() => protocol.decodeRequest(hex('03 01 61 09')));
  assert.deepEqual([error.code, error.messageType, error.offset], ['UNKNOWN_MESSAGE', undefined, 3]);
  assert.deepEqual(error.message.split('\n').slice(0, 3), [
    'Unknown message: a frame of 4 bytes matches no request of late',
    '  A, field op at offset 3: expected the constant 1, got 9',
    '  B, field op at offset 3: expected the constant 2, got 9',
  ]);
  fails(() => protocol.decodeRequest(hex('03 01 61 02 00')), 'MESSAGE_TOO_SHORT', 'Cannot decode B, field arg');
  fails(() => protocol.decodeRequest(hex('03 05 61')), 'MESSAGE_TOO_SHORT', 'Read as B, it fails at the same offset');
});

test.run();
