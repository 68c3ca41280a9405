import assert from 'node:assert/strict';
import { defineProtocol, field, framing, message } from 'wirefake';
import { Counters } from '../../../src/codec/counters.js';
import { test } from '../../../test/support/test.js';
import { fails, frameIs, hex, layoutIs, read } from '../wire-checks.js';

const { u8, u16be, echo, checksum, counter } = field;
const digits = '31 32 33 34 35 36 37 38 39';

/** The bytes of a reply of this layout, to a request with these fields. */
function replied(layout, reply, request = { id: 7 }) {
  const Reply = message('Reply', layout);
  const protocol = defineProtocol({
    name: 'p',
    framing: framing.untilEnd(),
    requests: [message('Ask', {}, { replies: [Reply] })],
  });
  return protocol.encodeReply(Reply(reply), { $type: 'Ask', ...request }).toString('hex');
}

test('a checksum is written as binary, decimal or hex, and is in no value', () => {
  for (const [inner, name, bytes] of [
    [field.u32be, 'crc32', 'cb f4 39 26'],
    [field.u16le, 'crc16-modbus', '37 4b'],
    [u16be, 'sum16', '01 dd'],
    [field.digits(3), 'sum8', '32 32 31'],
    [field.digits(2, { radix: 16 }), 'lrc-xor', '33 31'],
    [u8, (covered) => covered.length, '09'],
  ]) {
    layoutIs({ text: field.text(9), sum: checksum(inner, name) }, `${digits} ${bytes}`, { text: '123456789' });
  }
  frameIs(framing.checked(framing.fixed(13), { checksum: 'crc32' }), `${digits} 26 39 f4 cb`, '123456789');
});

test('a checksum covers its range, wherever it lies itself', () => {
  const sum = (range) => checksum(u8, 'sum8', range);
  const fields = { a: 1, b: 'A', c: 4 };
  const [a, b, c] = [u8, field.text(u8), u8];
  layoutIs({ a, b, c, sum: sum({ first: 'b', last: 'b' }) }, '01 01 41 04 42', fields);
  layoutIs({ sum: sum({ first: 'a', last: 'c' }), a, b, c }, '47 01 01 41 04', fields);
  layoutIs({ a, sum: sum({ last: 'c' }), b, c }, '01 47 01 41 04', fields);
  layoutIs({ outer: sum({ first: 'a', last: 'inner' }), a, inner: sum({ first: 'a' }) }, '02 01 01', { a: 1 });
  const layout = { a, part: field.sized(field.struct({ c, sum: sum() }), u8) };
  layoutIs(layout, '01 02 04 04', { a: 1, part: { c: 4 } });
  fails(() => read(layout, '01 02 04 1f'), 'BAD_CHECKSUM', 'the checksum is 31 (0x1f), but sum8 gives 4 (0x4)', {
    field: 'part.sum',
    offset: 3,
  });
});

test('an echo is filled inside sized, between and tagged, and the size follows', () => {
  assert.equal(replied({ id: field.sized(echo(u16be), u8) }, {}), '020007');
  assert.equal(
    replied({ n: u8, body: field.sized(field.struct({ id: echo(field.varint) }), { from: 'n' }) }, {}, { id: 300 }),
    '02ac02',
  );
  assert.equal(replied({ id: field.between('<', echo(u8)) }, {}), '3c07');
  assert.equal(
    replied({ body: field.tagged(u8, { id: [1, echo(u8)], note: [2, field.optional(echo(u8))] }) }, {}),
    '0107',
  );
  const nullable = { body: field.sized(field.struct({ id: echo(u8) }), { prefix: field.i8, null: -1 }) };
  assert.deepEqual([replied(nullable, {}), replied(nullable, { body: null })], ['0107', 'ff']);
  assert.equal(replied({ id: echo(field.text({ prefix: field.i8, null: -1 })) }, {}, { id: null }), 'ff');
});

test('an echo under when or choice is filled only where it is on the wire', () => {
  const conditional = { on: field.bool, id: field.when(({ on }) => on, echo(u8)) };
  assert.deepEqual(
    [true, false].map((on) => replied(conditional, { on })),
    ['0107', '00'],
  );
  const counted = { n: u8, items: field.array(u8, { from: 'n' }), id: field.when(({ n }) => n > 0, echo(u8)) };
  assert.deepEqual(
    [[5], []].map((items) => replied(counted, { items })),
    ['010507', '00'],
  );
  const body = field.choice(u8, {
    ok: [1, field.struct({ id: echo(u8), n: u8 })],
    again: [2, field.struct({ id: echo(u8) })],
    no: [3],
  });
  const bodies = [{ ok: { n: 5 } }, { ok: { n: 5, id: 9 } }, { kind: 'again' }, { kind: 'no' }];
  assert.deepEqual(
    bodies.map((one) => replied({ body }, { body: one })),
    ['010705', '010905', '0207', '03'],
  );
  fails(() => replied({ body }, { body: { kind: 'again' } }, {}), 'CANNOT_ENCODE', 'is missing', {
    field: 'body.again',
  });
});

test('an echo may come from a field of another name', () => {
  assert.equal(replied({ ack: echo(u8, { from: 'id' }) }, {}, { id: 7, ack: 1 }), '07');
  const head = field.struct({ to: echo(u8, { from: 'from' }), from: echo(u8, { from: 'to' }) });
  assert.equal(replied({ head }, {}, { head: { to: 1, from: 2 } }), '0201');
  assert.equal(replied({ ack: echo(u8, { from: ['head', 'id'] }) }, {}, { head: { id: 5 } }), '05');
  fails(() => replied({ ack: echo(u8, { from: 'di' }) }, {}), 'CANNOT_ENCODE', 'no request has a field di to echo');
});

test('counters of one name share a sequence, go on from a stated number, and wrap', () => {
  const A = message('A', { n: counter(u8) });
  const B = message('B', {
    head: field.struct({ n: counter(u8) }),
    even: counter(field.u64be, { start: 0, step: 2, max: 2 }),
  });
  const counters = new Counters();
  const filled = [A(), B(), A({ n: 254 }), B(), B()].map((one) => counters.fill(one.$type === 'A' ? A : B, one));
  assert.deepEqual(filled, [
    A({ n: 1 }),
    B({ head: { n: 2 }, even: 0n }),
    A({ n: 254 }),
    B({ head: { n: 255 }, even: 2n }),
    B({ head: { n: 1 }, even: 0n }),
  ]);
  assert.deepEqual([counters.copy().fill(A, A()), counters.fill(A, A())], [A({ n: 2 }), A({ n: 2 })]);
  assert.deepEqual(B.codec.encode(B()), hex('01 00 00 00 00 00 00 00 00'));
});

test('a counter that is not on the wire uses up no number', () => {
  const A = message('A', { on: field.bool, n: field.when(({ on }) => on, counter(u8)) });
  const counters = new Counters();
  assert.deepEqual(
    [true, false, true].map((on) => counters.fill(A, A({ on })).n),
    [1, undefined, 2],
  );
});

test.run();
