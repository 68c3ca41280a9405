import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { beExpect, beStub, defineProtocol, field, framing, implement, message, noReply, withFake } from 'wirefake';
import { test } from '../../test/support/test.js';
import { anyLayout } from '../codec/any-layout.js';
import { offline, pong } from '../support/offline.js';
import { Log, Ping } from '../support/ping.js';

const money = field.packed({ digits: 7, scale: 2 });
const upper = field.map(field.text(4), { decode: (raw) => raw.toUpperCase(), encode: (text) => text });
const version = field.map(field.u8, {
  decode: (raw) => ({ major: raw >> 4, minor: raw & 15 }),
  encode: ({ major, minor }) => (major << 4) | minor,
});
const year = field.map(field.u8, { decode: (raw) => raw + 1900, encode: (value) => value - 1900 });
const Pay = message('Pay', {
  op: field.constant(field.u8, 1),
  amount: money,
  name: field.text(6),
  rate: field.f32be,
  serial: field.u64be,
  kind: field.enum(field.u8, { cash: 1, card: 2 }),
  flags: field.bits(field.u8, { urgent: 'flag', tier: 7 }),
  fee: field.when(({ kind }) => kind === 'card', money),
  count: field.u8,
  lines: field.array(field.struct({ price: money }), { from: 'count' }),
  pair: field.array(money, 2),
  few: field.array(field.u8, field.u8, { max: 2 }),
  boxed: field.sized(field.struct({ tip: money }), field.u8),
  code: upper,
  version,
  year,
  own: field.custom({ read: (bytes) => ({ value: bytes[0], size: 1 }), write: (value) => Buffer.of(value) }),
  key: field.bytes(2),
  memo: field.optional(field.text(3)),
});
const Count = message('Count', { op: field.constant(field.u8, 2), amount: field.digits(3) });
const protocolOf = (...requests) => defineProtocol({ name: 'pay', framing: framing.untilEnd(), requests });
const withPay = (body) => withFake(protocolOf(Pay, Count), { listen: false }, body);
const pay = Pay({
  ...{ amount: '100', name: 'ACME', rate: 0.1, serial: 9n, kind: 'card', flags: { urgent: true, tier: 3 }, fee: '1' },
  ...{ lines: [{ price: '2' }], pair: ['3', '4'], few: [], boxed: { tip: '5' }, code: 'abc' },
  ...{ version: { major: 1, minor: 2 }, year: 1999, own: 7, key: Buffer.of(1, 2) },
});

/** Every way to give a `where` for a type. Each gives how many requests it has found or taken. */
const takers = {
  beStub: (ctx, type, where) => beStub(ctx, type, noReply, { where }).hits,
  beExpect: (ctx, type, where) => beExpect(ctx, type, noReply, { where }) && 1 - ctx.parked().length,
  'ctx.next': (ctx, type, where) => ctx.next(type, { where }) && 1 - ctx.parked().length,
  'ctx.count': (ctx, type, where) => ctx.count(type, where),
  'ctx.requests': (ctx, type, where) => ctx.requests(type, where).length,
  'ctx.parked': (ctx, type, where) => ctx.parked(type, where).length,
  'ctx.unmatched': (ctx, type, where) => ctx.unmatched(type, where).length,
  'ctx.scope': (ctx, _, where) => ctx.scope(where).count(),
  'ctx.requests with no type': (ctx, _, where) => ctx.requests(undefined, where).length,
};

async function assertFinds(ctx, request, where, amount) {
  for (const [name, take] of Object.entries(takers)) {
    ctx.call(request);
    const type = ctx.protocol.requests.find(({ $type }) => $type === request.$type);
    assert.equal(take(ctx, type, where), amount, `${name}: ${inspect(where, { depth: 4 })}`);
    await ctx.reset();
  }
}

test('a value is read as its field would read it, wherever a where is taken', () =>
  withPay(async (ctx) => {
    const fitting = [
      ...[{ amount: '100' }, { amount: '+0100.0' }, { amount: /^100\.00$/ }, { name: 'ACME  ' }, { rate: 0.1 }],
      ...[{ kind: /^ca/ }, { flags: { tier: 3 } }, { fee: '1' }, { kind: 'card', fee: '1.0' }, { memo: undefined }],
      ...[{ lines: [{ price: '2' }] }, { pair: [() => true, '4'] }, { boxed: { tip: '5' } }, { code: 'abc' }],
      ...[{ code: /^A/ }, { version: { minor: 2 } }, { version: { major: 1, minor: (minor) => minor > 1 } }],
      ...[{ year: 1999 }, { own: 7 }, { key: Uint8Array.of(1, 2) }, { $type: 'Pay' }, { $type: /^P/ }, pay],
    ];
    for (const where of fitting) await assertFinds(ctx, pay, where, 1);
    const others = [{ amount: '100.01' }, { fee: undefined }, { lines: [] }, { version: { minor: 3 } }, { memo: 'a' }];
    for (const where of others) await assertFinds(ctx, pay, where, 0);
  }));

test('what no request can match is refused where it is written', () =>
  withPay((ctx) => {
    const refused = [
      [{ amount: 100.5 }, /amount: expected a/],
      [{ name: 'too long' }, /name: 'too long' takes 8 bytes/],
      [{ name: undefined }, /name: it is undefined, but every request has this field/],
      [{ name: null }, /name: expected a string/],
      [{ name: { length: 4 } }, /name: expected a string/],
      [{ serial: 9 }, /serial: expected a bigint/],
      [{ serial: /9/ }, /serial: \/9\/ matches only text, and this is u64be/],
      [{ kind: 2 }, /kind: expected one of 'cash', 'card'/],
      [{ kind: /cheque/ }, /kind: \/cheque\/ matches none of 'cash', 'card'/],
      [{ flags: 3 }, /flags: expected an object/],
      [{ flags: { urgent: 1 } }, /flags\.urgent: expected true or false/],
      [{ flags: { tier: 128 } }, /flags\.tier: expected a whole number from 0 to 127/],
      [{ fee: 1 }, /fee: expected a decimal string/],
      [{ fee: '1', kind: 'cash' }, /fee: has a value, but its condition does not hold/],
      [{ lines: { price: '2' } }, /lines: expected an array/],
      [{ lines: [{ price: '0.001' }] }, /lines\[0]\.price: '0.001' has more than 2 decimals/],
      [{ count: 2, lines: [] }, /lines: has 0 items, but count is 2/],
      [{ pair: [() => true] }, /pair: expected exactly 2 items, got 1/],
      [{ few: [1, 2, 3] }, /few: has more than its max/],
      [{ few: Buffer.of(1) }, /few: expected an array/],
      [{ boxed: { $type: 'Pay' } }, /boxed\.\$type, which is no field|none has the fields/],
      [{ code: 'abcde' }, /code: 'abcde' takes 5 bytes/],
      [{ version: { major: 1, minor: 2, patch: 0 } }, /version\.patch, which is no field|none has the fields/],
      [{ year: 99 }, /year: expected a whole number/],
      [{ year: /19/ }, /year: \/19\/ cannot match values such as 1900/],
      [{ year: { century: 19 } }, /year: .* cannot match values such as 1900/],
      [{ key: '0102' }, /key: expected a Buffer/],
      [{ key: Buffer.of(1) }, /key: expected exactly 2 bytes/],
      [{ $type: 'Pai' }, /\$type: it is always '\w+', got 'Pai'/],
      [{ $type: undefined }, /\$type: it is always/],
      [{ $type: Pay }, /\$type: Pay is a type/],
    ];
    for (const [where, message] of refused) {
      for (const take of Object.values(takers)) {
        assert.throws(() => take(ctx, Pay, where), { code: 'BAD_ARGUMENT', message });
      }
    }
    assert.throws(() => beStub(ctx, Pay, noReply, { where: { amount: 100 } }), {
      message: "beStub: where can never match amount: expected a decimal string such as '1.25', got 100",
    });
  }));

test('choices, tagged and recursive fields, and numbers of any size are read likewise', () => {
  const tree = field.struct({
    price: money,
    parts: field.array(
      field.lazy(() => tree),
      field.u8,
    ),
  });
  const cases = { cash: [1], card: [2, field.struct({ fee: money })], cheque: [3, money] };
  const Order = message('Order', {
    flags: field.constant(field.u8, 0x10, { mask: 0xf0 }),
    size: field.varint,
    width: field.digits({ until: ';' }),
    word: field.text({ until: ';' }),
    turn: field.counter(field.u8),
    tag: field.u8,
    late: field.choice({ from: 'tag' }, cases),
    pay: field.choice(field.u8, cases, { other: field.bytes(1) }),
    tree,
    extras: field.tagged(field.u8, { tip: [1, money], note: [2, field.optional(field.text(4))] }, { other: field.u8 }),
  });
  const order = Order({
    ...{ flags: 2, size: 300, width: 12, word: 'a', turn: 1, late: { cheque: '3' }, pay: { card: { fee: '1' } } },
    ...{ tree: { price: '1', parts: [{ price: '2', parts: [] }] }, extras: { tip: '5', note: 'a' } },
  });
  const fitting = [
    ...[{ flags: 2, size: 300, width: 12, word: 'a', turn: 1 }, { late: { cheque: '3' } }, { pay: { kind: /card/ } }],
    ...[{ pay: { kind: 'card', card: { fee: '1' }, cheque: undefined } }, { tree: { parts: [{ price: '2' }] } }],
    ...[{ extras: { tip: '5', note: 'a ', other: undefined } }, order],
  ];
  const refused = [
    ...[{ flags: 0x12 }, { size: -1 }, { width: '12' }, { word: 'a;b' }, { turn: 256 }, { turn: undefined }],
    ...[{ pay: 'card' }, { pay: { kind: 'coin' } }, { pay: { kind: 2 } }, { pay: { kind: 'cash', cheque: '1' } }],
    ...[{ late: { cheque: 3 } }, { pay: { other: { tag: 256 } } }, { tree: { parts: [{ price: 2 }] } }],
    ...[{ tree: { parts: [{ prize: '2' }] } }, { extras: { tip: undefined } }, { extras: { other: 1 } }],
  ];
  return withFake(protocolOf(Order), { listen: false }, async (ctx) => {
    for (const where of fitting) await assertFinds(ctx, order, where, 1);
    for (const where of refused) assert.throws(() => ctx.count(Order, where), { code: 'BAD_ARGUMENT' }, inspect(where));
  });
});

test('records, tables and overlays are read likewise', () => {
  const Inquiry = message('Inquiry', {
    data: field.record({
      total: money,
      blank: field.digits(2),
      rate: field.hexFloat32,
      ...field.overlay({ day: field.digits(4), text: field.text(4), parts: field.record({ fee: money }) }),
      n: field.u8,
      fees: field.table(money, { max: 3, from: 'n' }),
      rows: field.table(field.record({ name: field.text(2) }), 2),
    }),
  });
  const inquiry = Inquiry({ data: { total: '1', rate: 0.1, day: 12, fees: ['2'], rows: [{ name: 'a' }] } });
  const fitting = [
    ...[{ total: '1' }, { rate: 0.1 }, { day: 12, text: '0012' }, { parts: undefined }, { fees: ['2'] }],
    ...[{ n: 1, fees: ['2.0'] }, { rows: [{ name: 'a ' }, {}] }],
  ];
  const refused = [
    ...[{ total: 1 }, { day: '12' }, { text: '12345' }, { parts: { fee: 1 } }, { fees: [2] }],
    ...[{ n: 2, fees: ['2'] }, { fees: ['1', '2', '3', '4'] }, { rows: [{ name: 'abc' }, {}] }, { rows: [{}] }],
  ];
  return withFake(protocolOf(Inquiry), { listen: false }, async (ctx) => {
    for (const data of fitting) await assertFinds(ctx, inquiry, { data }, 1);
    for (const data of refused)
      assert.throws(() => ctx.count(Inquiry, { data }), { code: 'BAD_ARGUMENT' }, inspect(data));
    // A request holds the bytes that no value stands for, and is still a where that finds itself.
    const read = ctx.protocol.decodeRequest(ctx.protocol.encodeRequest(inquiry).fill(0x20, 4, 6));
    for (const where of [read, { data: { blank: undefined } }]) await assertFinds(ctx, read, where, 1);
  });
});

test('of any layout, a whole message is a where that finds itself', () => {
  const finds = ({ layout, values }) => {
    const type = message('M', layout);
    return withFake(protocolOf(type), { listen: false, unmatched: noReply }, async (ctx) => {
      for (const value of values) {
        await ctx.call(type(value));
        assert.ok(ctx.count(type, value) > 0);
      }
    });
  };
  return fc.assert(fc.asyncProperty(anyLayout, finds), { seed: 1, numRuns: 60 });
});

test('a where with no type is read by each type in its own way', () =>
  withPay(async (ctx) => {
    for (const request of [pay, Count({ amount: 100 })]) ctx.call(request);
    const found = (amount) => ctx.requests(undefined, { amount }).map(({ $type }) => $type);
    assert.deepEqual([found('100'), found(100), found(() => true)], [['Pay'], ['Count'], ['Pay', 'Count']]);
    await ctx.reset();
  }));

test('a field whose encoder is a dummy takes a value as it is written', async () => {
  for (const encode of [() => 0, () => assert.fail('only ever read')]) {
    const Read = message('Read', { size: field.map(field.u8, { decode: (raw) => `${raw} kB`, encode }) });
    await withFake(protocolOf(Read), { listen: false }, (ctx) => {
      beExpect(ctx, Read, noReply, { where: { size: '7 kB' }, timeout: 0 });
      return assert.rejects(ctx.verify(), { message: /where { size: '7 kB' }/ }).then(() => ctx.reset());
    });
  }
});

test('a custom message reads values with its readValue, which is spared functions and undefined', () => {
  const Line = message.custom('Line', {
    decode: (body) => ({ line: String(body).toUpperCase() }),
    encode: ({ line }) => Buffer.from(line),
    readValue: (name, value) => (typeof value === 'string' ? value.toUpperCase() : assert.fail(`${name} is text`)),
  });
  return withFake(protocolOf(Line), { listen: false }, async (ctx) => {
    for (const where of [{ line: 'a' }, { line: () => true, other: undefined }]) {
      await assertFinds(ctx, Line({ line: 'a' }), where, 1);
    }
    assert.throws(() => ctx.count(Line, { line: 1 }), {
      message: 'ctx.count: where can never match line: line is text',
    });
  });
});

test('no argument is ignored', async () => {
  const { ctx, ask } = await offline();
  const scope = ctx.scope({ id: 9 });
  ask(1);
  const taken = await ctx.next(Ping);
  const extra = { id: 1 };
  const calls = [
    () => beExpect(ctx, Ping, noReply, {}, extra),
    () => beStub(ctx, Ping, noReply, undefined, extra),
    () => implement(ctx, { Ping: pong(1), Log: noReply }, extra),
    () => taken.reply(pong(1), extra),
    () => scope.stop(extra),
    ...['requests', 'parked', 'unmatched', 'count', 'next'].map((name) => () => ctx[name](Ping, undefined, extra)),
    ...['verify', 'reset', 'stop', 'goDown', 'comeUp'].map((name) => () => ctx[name](extra)),
    ...['onConnect', 'observe'].map((name) => () => ctx[name](() => {}, extra)),
    () => ctx.call(Log({ line: '' }), extra),
    () => ctx.scenario('a', extra),
    () => ctx.scope({}, {}, extra),
    () => ctx.nextConnection({}, extra),
    () => ctx.broadcast(noReply, extra),
  ];
  for (const call of calls) await assert.rejects(async () => call(), /{ id: 1 } is an argument too many/, `${call}`);
  await assert.rejects(ctx.verify(Ping), /argument too many/);
  for (const type of [null, extra]) assert.throws(() => ctx.count(type), /expected a message type/);
  assert.throws(() => ctx.requests(null), /expected a message type/);
  assert.throws(() => ctx.scenario(), /the name must be text/);
  assert.throws(
    () => beStub(ctx, Ping, noReply, { scenario: { name: 'a', from: ['b'] } }),
    /scenario.from must be text/,
  );
  taken.reply(pong(1));
  // What a runner's hook or process.on passes to a bound method.
  for (const given of [[new (class TestContext {})()], [{ __suite__: '' }], [() => {}], ['SIGINT', 2]]) {
    await ctx.verify(...given);
  }
  await ctx.stop();
});

test.run();
