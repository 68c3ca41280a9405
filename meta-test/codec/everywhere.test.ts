import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { beExpect, beStub, connect, defineProtocol, field, framing, message, withFake } from 'wirefake';
import { decodeInput } from '../../src/dev/commands/decode.js';
import { requestFromArguments } from '../../src/dev/commands/request-from-arguments.js';
import { stubSource } from '../../src/dev/stub-source.js';
import { fingerprint } from '../../src/tape/format/definitions.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { withInspector } from '../dev/inspector/with-inspector.js';
import { withTapePath, withUpstream } from '../tape/rig.js';
import { fails } from './wire-checks.js';

// One protocol that has every block, in each part of wirefake that follows a declaration.

const { u8, i8, varint } = field;
const line = field.text({ until: '\n' });
const tree = field.choice(u8, {
  raw: [1, field.bytes({ prefix: field.berLength, counts: 'itself', padTo: 4 })],
  secret: [2, line],
  all: [
    3,
    field.array(
      field.lazy(() => tree),
      { until: '\0' },
    ),
  ],
});
const sum = field.checksum(field.u32be, 'crc32');
const Told = message('Told', {
  op: field.constant(u8, 0x80),
  serial: field.counter(varint),
  head: field.sized(field.tagged(u8, { to: [1, field.echo(field.digits({ until: ';' }), { from: 'id' })] }), varint),
  tree,
  sum,
});
const Ask = message(
  'Ask',
  {
    flags: field.bits(field.constant(u8, 0x10, { mask: 0xf0 }), { urgent: 'flag', level: 3 }),
    serial: field.counter(varint),
    id: field.between('#', field.integer(u8)),
    notes: field.array(line, { prefix: i8, null: -1 }),
    tree,
    sum,
  },
  { replies: [Told] },
);
const blocks = defineProtocol({ name: 'blocks', framing: framing.selfDelimiting(), requests: [Ask] });

const raw = (bytes) => ({ kind: 'raw', raw: hex(bytes) });
const all = (...items) => ({ kind: 'all', all: items });
const fields = { flags: { urgent: true, level: 2 }, id: -300, notes: null, tree: all(all(raw('ca fe'))) };
const ask = Ask({ ...fields, serial: 1 });
const bytes = blocks.encodeRequest(ask);
const told = Told({ tree: all(raw('01')) });

test('a where reaches into a recursion, and one that can match nothing is refused', () =>
  withFake(blocks, async (ctx) => {
    beExpect(ctx, Ask, told, {
      where: { notes: null, flags: { level: 2 }, tree: { all: [{ all: [{ raw: hex('ca fe') }] }] } },
    });
    assert.equal((await ctx.call(Ask(fields))).head.to, -300);
    for (const [where, text] of [
      [{ tree: { all: [{ rwa: hex('') }] } }, 'tree.all[0].rwa, which is no field'],
      [{ tree: { kind: 'none' } }, "expected one of 'raw', 'secret', 'all'"],
      [{ tree: { kind: 'raw', secret: 'a' } }, 'the case raw has no such field'],
      [{ tree: { all: [{ secret: 'a\n' }] } }, 'holds the terminator'],
      [{ id: null }, 'expected a whole number'],
    ]) {
      fails(() => beExpect(ctx, Ask, told, { where, times: 0 }), 'BAD_ARGUMENT', text);
    }
  }));

test('send takes each block from its arguments', () => {
  const words = ['flags.urgent=true', 'flags.level=2', 'id=-300', 'notes=null', 'tree.all=[{"all":[{"raw":"cafe"}]}]'];
  assert.deepEqual(blocks.encodeRequest(requestFromArguments(Ask, words)), bytes);
});

test('decode cuts a stream, and shows where each field lies', () => {
  const { messages, error } = decodeInput(blocks, { bytes: Buffer.concat([bytes, bytes]), label: '' }, {});
  assert.equal(error, undefined);
  assert.deepEqual(
    messages.map(({ message }) => message),
    [ask, ask],
  );
  assert.deepEqual(
    messages[0].spans.map(({ path, offset, size }) => `${path.join('.')} ${offset}+${size}`),
    [
      'flags 0+1',
      'serial 1+1',
      'id 2+4',
      'notes 6+1',
      'tree.kind 7+1',
      'tree.all.0.kind 8+1',
      'tree.all.0.all.0.kind 9+1',
      'tree.all.0.all.0.raw 10+4',
      'sum 16+4',
    ],
  );
});

test('the inspector shows the fields, and takes a stub as JSON', () =>
  withInspector(
    async ({ get, post, send }) => {
      const client = await send(bytes);
      const { request, messages } = (await get('/api/requests/1')).json;
      const row = messages[0].fields.find(({ path }) => path === 'tree.all[0].all[0].raw');
      assert.deepEqual(row, { path: 'tree.all[0].all[0].raw', text: 'ca fe', offset: 10, size: 4 });
      const reply = { $type: 'Told', tree: { all: [{ raw: '01' }] } };
      assert.equal((await post('/api/stubs', { type: 'Ask', where: request, reply })).status, 201);
      const expected = blocks.encodeReply(told, ask);
      assert.deepEqual(await client.read(expected.length), expected);
    },
    { protocol: blocks },
  ));

test('the stub that is offered leaves echoes and sequence numbers alone', () => {
  const source = stubSource(Ask, ask);
  assert.match(source, /^beStub\(ctx, Ask, Told\(\{ tree: .*where: \{ flags: .*notes: null/);
  assert.doesNotMatch(source, /serial|head|fill in/);
});

test('a proxy passes the bytes on as they were spelt', () =>
  withUpstream(blocks, {}, async (ctx, real) => {
    const seen = beExpect(real, Ask, told);
    const body = Buffer.concat([hex('1a 87 00'), bytes.subarray(2, -4)]);
    const spelt = field.struct({ body: field.bytes(body.length), sum }).encode({ body });
    const client = await RawClient.connect(ctx);
    await client.write(spelt);
    const expected = blocks.encodeReply(told, ask);
    assert.deepEqual(await client.read(expected.length), expected);
    assert.deepEqual((await seen).request, { ...ask, serial: 7 });
    client.socket.destroy();
  }));

test('a tape hides a secret within a recursion, and replays in another order with numbers that run on', () =>
  withTapePath(async (path) => {
    const hiding = (id, secret) => Ask({ ...fields, id, tree: all(all({ secret })) });
    const redact = ['secret'];
    await withUpstream(blocks, { tape: { path, mode: 'record', redact } }, async (ctx, real) => {
      beStub(real, Ask, ({ id }) => Told({ tree: all(raw(`0${id}`), { secret: 'server-token' }) }));
      await using peer = await connect(blocks, ctx);
      for (const id of [1, 2]) await peer.call(hiding(id, 'correct horse'));
    });
    const written = readFileSync(path, 'utf8');
    for (const secret of ['correct horse', 'server-token']) {
      assert.ok(!written.includes(secret) && !written.includes(Buffer.from(secret).toString('hex')), secret);
    }
    await withFake(blocks, { tape: { path, mode: 'replay', redact } }, async (ctx) => {
      await using peer = await connect(blocks, ctx);
      const replies = [await peer.call(hiding(2, 'another')), await peer.call(hiding(1, 'another'))];
      assert.deepEqual(
        replies.map(({ serial, head, tree }) => [serial, head.to, tree.all[0], tree.all[1].kind]),
        [
          [1, 2, raw('02'), 'secret'],
          [2, 1, raw('01'), 'secret'],
        ],
      );
    });
    await assert.rejects(
      withFake(blocks, { tape: { path, mode: 'replay', redact: ['secert'] } }, () => {}),
      /no message of blocks has such a field/,
    );
  }));

test('a whole choice can be redacted, and a name may run through a recursion', () =>
  withTapePath(async (path) => {
    const redact = ['Told.tree', 'Ask.tree.all.all.all.secret'];
    await withUpstream(blocks, { tape: { path, mode: 'record', redact } }, async (ctx, real) => {
      beStub(real, Ask, Told({ tree: all(all({ secret: 'server-token' })) }));
      await ctx.call(Ask(fields));
    });
    await withFake(blocks, { tape: { path, mode: 'replay', redact } }, async (ctx) => {
      assert.match((await ctx.call(Ask(fields))).tree.all[0].all[0].secret, /^0{6}-0{4}\d$/);
    });
  }));

test("a tape's fingerprint changes with what a lazy field stands for", () => {
  const [a, b, c] = [u8, u8, i8].map((inner) => fingerprint(message('M', { x: field.lazy(() => inner) })));
  assert.deepEqual([a === b, a === c], [true, false]);
});

test('limits.nesting bounds the recursion of a request, with a frame or without', async () => {
  const framed = defineProtocol({
    name: 'framed',
    framing: framing.lengthPrefixed({ length: varint }),
    requests: [Ask],
  });
  const deep = (levels) => (levels === 0 ? raw('') : all(deep(levels - 1)));
  for (const protocol of [blocks, framed]) {
    const run = (nesting, levels) =>
      withFake(protocol, { limits: { nesting } }, async (ctx) => {
        beStub(ctx, Ask, told);
        await using peer = await connect(protocol, ctx);
        await peer.call(Ask({ ...fields, tree: deep(levels) })).catch(() => {});
        return ctx.requests(Ask).length;
      });
    assert.equal(await run(100, 100), 1);
    await assert.rejects(run(2, 3), { code: 'LIMIT_EXCEEDED', field: 'tree.all[0].all[0].all[0]', offset: 10 });
  }
});

test('a client cuts replies that start alike by the request that waits', () => {
  const five = field.constant(u8, 5);
  const [Short, Long] = [message('Short', { five, a: u8 }), message('Long', { five, a: u8, b: u8 })];
  const [First, Second] = [Short, Long].map((reply, op) =>
    message(`Ask${op}`, { op: field.constant(u8, op) }, { replies: [reply] }),
  );
  const alike = defineProtocol({ name: 'alike', framing: framing.selfDelimiting(), requests: [First, Second] });
  const replies = [Short({ a: 1 }), Long({ a: 2, b: 3 })];
  return withFake(alike, async (ctx) => {
    beStub(ctx, First, replies[0]);
    beStub(ctx, Second, replies[1]);
    await using peer = await connect(alike, ctx);
    assert.deepEqual(await Promise.all([peer.call(First()), peer.call(Second())]), replies);
    assert.deepEqual(await ctx.call(Second()), replies[1]);
  });
});

test.run();
