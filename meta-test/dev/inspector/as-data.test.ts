import assert from 'node:assert/strict';
import { beStub, defineProtocol, field, framing, message, noReply, sequence } from 'wirefake';
import { Hl7Message, hl7Mllp, parseHl7 } from 'wirefake/hl7';
import { httpProtocol, route } from 'wirefake/http';
import { iso8583 } from 'wirefake/iso8583';
import { RawClient } from '../../../test/support/raw-client.js';
import { seen } from '../../../test/support/seen.js';
import { test } from '../../../test/support/test.js';
import { Log, Notice, Ping, Pong, ping, pingBytes, pongBytes } from '../../support/ping.js';
import { call, withInspector } from './with-inspector.js';

const Paid = message('Paid', { hit: field.bool, note: field.text(field.u8), first: field.u8, total: field.u64be });
const Pay = message(
  'Pay',
  {
    id: field.u64be,
    amount: field.packed({ digits: 7, scale: 2 }),
    name: field.text(8),
    kind: field.enum(field.u8, { card: 1, cash: 2 }),
    items: field.array(field.u8, field.u8),
    tip: field.optional(field.u8),
  },
  { replies: [Paid] },
);
const till = {
  protocol: defineProtocol({ name: 'till', framing: framing.lengthPrefixed({ length: field.u8 }), requests: [Pay] }),
  setup: (ctx) => beStub(ctx, Pay, Paid({ hit: false, note: '', first: 0, total: 0n })),
};
const hit = { $type: 'Paid', hit: true, note: '', first: 0, total: 0 };
const pay = (fields) => Pay({ id: 1n, amount: '10', name: 'Ann', kind: 'card', items: [1, 2], ...fields });
const admit = (id) => Hl7Message(parseHl7(`MSH|^~\\&|LAB|B|HIS|D|20260101||ADT^A01|${id}|P|2.5\rPID|||P7||Doe`));

test('each operator takes the request that fits it, and leaves the one that does not', () =>
  withInspector(async ({ ctx, post, remove }) => {
    for (const [where, fitting, other] of [
      [{ amount: { $gt: 9.99 } }, {}, { amount: '9.99' }],
      [{ amount: { $gte: '10', $lt: '100' } }, {}, { amount: '100' }],
      [{ id: { $lte: '9007199254740992' } }, { id: 9007199254740992n }, { id: 9007199254740993n }],
      [{ amount: { $in: ['1', '10'] } }, {}, { amount: '2' }],
      [{ amount: { $not: '10' } }, { amount: '2' }, {}],
      [{ kind: { $not: { $in: ['cash'] } } }, {}, { kind: 'cash' }],
      [{ name: { $regex: '^a', $flags: 'i' } }, {}, { name: 'Ban' }],
      [{ name: { $contains: 'n.' } }, { name: 'Ann.' }, { name: 'Anna' }],
      [{ items: { $contains: { $gt: 1 } } }, {}, { items: [1] }],
      [{ items: [1, { $lt: 3 }] }, {}, { items: [1, 3] }],
      [{ tip: { $exists: true } }, { tip: 0 }, {}],
      [{ tip: { $exists: false } }, {}, { tip: 0 }],
    ]) {
      const { json } = await post('/api/stubs', { type: 'Pay', where, reply: hit });
      const hits = [(await ctx.call(pay(fitting))).hit, (await ctx.call(pay(other))).hit];
      assert.deepEqual(hits, [true, false], JSON.stringify([where, json]));
      await remove(`/api/stubs/${json.id}`);
    }
  }, till));

test('an operator that could never match, or that does not exist, is refused', () =>
  withInspector(async ({ post }) => {
    for (const [where, reason] of [
      [{ id: { $in: [1, 'seven'] } }, /where\.id: expected a whole number/],
      [{ kind: { $not: 'cheque' } }, /can never match kind/],
      [{ id: { $in: [] } }, /needs a list/],
      [{ id: { $regex: '7' } }, /matches only text/],
      [{ name: { $regex: '(' } }, /where\.name: Invalid regular expression/],
      [{ amount: { $gt: 'ten' } }, /cannot be compared with 'ten'/],
      [{ kind: { $gt: 'card' } }, /has no order/],
      [{ items: { $contains: 300 } }, /can never match items\[0\]/],
      [{ name: { $exists: false } }, /every request has this field/],
      [{ name: { $where: 'process.exit()' } }, /'\$where' is no operator; there are \$in/],
      [{ nmae: { $exists: true } }, /where names nmae/],
      [{ $not: { name: 'Ann' } }, /an operator applies to a field/],
    ]) {
      const { status, json } = await post('/api/expectations', { type: 'Pay', where, times: 0 });
      assert.equal(status, 400, JSON.stringify(where));
      assert.match(json.error.message, reason);
    }
  }, till));

test('a report shows an operator as it was written, and the list of requests takes one too', () =>
  withInspector(async ({ ctx, get, post }) => {
    await post('/api/expectations', { type: 'Pay', where: { amount: { $gt: 50 } }, reply: hit });
    for (const amount of ['10', '20']) await ctx.call(pay({ amount }));
    assert.match(
      (await get('/api/expectations/1/match?timeout=0')).json.error.message,
      /'\d0\.00' does not satisfy \{"\$gt":50\}/,
    );
    const { requests } = (await get(`/api/requests?where=${encodeURIComponent('{"amount":{"$gt":15}}')}`)).json;
    assert.deepEqual(
      requests.map(({ request }) => request.amount),
      ['20.00'],
    );
    assert.equal((await get('/api/requests?where=amount')).status, 400);
  }, till));

test('a reply copies fields of its request, and a copy that cannot work is refused at once', () =>
  withInspector(async ({ ctx, post }) => {
    const note = { $join: [{ $from: 'name' }, ' #', { $from: 'id' }, ' tip ', { $from: 'tip', default: 'none' }] };
    const reply = { ...hit, note, first: { $from: 'items[1]' }, total: { $from: 'id' } };
    assert.deepEqual((await post('/api/stubs', { type: 'Pay', reply })).json.reply, reply);
    const paid = await ctx.call(pay({ id: 2n ** 60n }));
    assert.deepEqual(paid, Paid({ hit: true, note: `Ann #${2n ** 60n} tip none`, first: 2, total: 2n ** 60n }));
    for (const [more, reason] of [
      [{ note: { $from: 'nmae' } }, /\$from names nmae, which is no field of Pay; the fields are id/],
      [{ note: { $from: 'name', or: '' } }, /unknown option 'or'/],
      [{ note: { $from: 'name' }, first: 300 }, /field first/],
    ]) {
      assert.match((await post('/api/stubs', { type: 'Pay', reply: { ...hit, ...more } })).json.error.message, reason);
    }
    await post('/api/stubs', { type: 'Pay', reply: { ...hit, first: { $from: 'tip' } } });
    await assert.rejects(ctx.call(pay({})), /this Pay has no 'tip' to copy/);
    assert.equal((await post('/api/verify')).status, 409);
  }, till));

test('an HTTP body may have keys that start with a dollar, and its headers take operators in any case', () =>
  withInspector(
    async ({ ctx, get, post }) => {
      const where = { headers: { 'X-Role': { $in: ['admin'] } }, body: { $ref: 'a', q: { $object: { $gt: 1 } } } };
      const body = { id: { $from: 'params.id' }, kept: { $object: { $from: 'x' } } };
      await post('/api/stubs', { type: 'Put', where, reply: { $type: 'HttpResponse', status: 503, body } });
      const response = await call(ctx.url, 'PUT', '/items/7?v=2', { $ref: 'a', q: { $gt: 1 } }, { 'x-role': 'admin' });
      assert.deepEqual(response.json, { id: '7', kept: { $from: 'x' } });
      const [{ state, refused, summary, replySummary }] = (await get('/api/requests?state=answered')).json.requests;
      assert.deepEqual([state, refused], ['answered', true]);
      assert.match(`${summary} ${replySummary}`, /^PUT \/items\/7\?v=2 \{.*\} 503 \{ id: '7'/);
      assert.equal(
        (await post('/api/stubs', { type: 'Put', where: { body: { a: { $ne: 1 } } }, reply: noReply })).status,
        400,
      );
    },
    { protocol: httpProtocol({ name: 'shop', requests: [route('Put', 'PUT /items/:id')] }) },
  ));

test('an HL7 acknowledgement is made from its request, before or after that arrives', () =>
  withInspector(
    async ({ ctx, get, post }) => {
      const parked = seen(ctx, 'parked');
      const first = ctx.call(admit('one'));
      await parked;
      await post('/api/requests/1/answer', { reply: { $make: 'ack' } });
      const values = { 'ERR-8.1': { $join: ['No ', { $from: 'PID-3.1' }] } };
      await post('/api/stubs', { type: 'Hl7Message', reply: { $make: 'ack', code: 'AE', text: 'Unknown', values } });
      const fields = (reply) => ['MSH-5.1', 'MSA-1.1', 'MSA-2.1', 'ERR-8.1'].map((path) => reply[path]);
      assert.deepEqual(fields(await first), ['LAB', 'AA', 'one', undefined]);
      assert.deepEqual(fields(await ctx.call(admit('two'))), ['LAB', 'AE', 'two', 'No P7']);
      assert.deepEqual(
        (await get('/api/requests')).json.requests.map((one) => [one.summary, one.replySummary, one.refused]),
        [
          ['ADT^A01, patient P7, control id one', 'AA', undefined],
          ['ADT^A01, patient P7, control id two', 'AE, Unknown', true],
        ],
      );
      for (const reply of [{ $make: 'nack' }, { $make: 'ack', code: 'OK' }, { $make: 'ack', text: { $from: 'PID' } }]) {
        assert.equal((await post('/api/stubs', { type: 'Hl7Message', reply })).status, 400, JSON.stringify(reply));
      }
    },
    { protocol: hl7Mllp },
  ));

test('ISO 8583 shows its formats, compares amounts as numbers, and tells a decline from an approval', () => {
  const iso = iso8583({ fields: { 48: 'n..9' } });
  return withInspector(
    async ({ ctx, get, post }) => {
      const { legend } = (await get('/api/protocol')).json.requests[0];
      assert.deepEqual([legend.mti, legend[4], legend[48]], ['n 4', 'n 12', 'n..9']);
      await post('/api/stubs', { type: 'IsoRequest', reply: { $type: 'IsoResponse', 38: { $from: '11' }, 39: '00' } });
      await post('/api/stubs', {
        type: 'IsoRequest',
        where: { 4: { $gt: 999 } },
        reply: { $type: 'IsoResponse', 39: '51' },
      });
      assert.equal((await ctx.call(iso.IsoRequest({ mti: '0200', 4: '999', 11: '7' })))[38], '000007');
      await ctx.call(iso.IsoRequest({ mti: '0200', 4: '1000' }));
      assert.deepEqual(
        (await get('/api/requests')).json.requests.map((one) => [one.replySummary, one.refused]),
        [
          ['0210, amount 999, code 00, trace 000007', undefined],
          ['0210, amount 1000, code 51', true],
        ],
      );
    },
    { protocol: iso },
  );
});

test('a push goes to every connection or to one, also to a client that has only just connected', () =>
  withInspector(async ({ ctx, get, post }) => {
    const push = (value, connection?) => post('/api/pushes', { push: { $type: 'Notice', value }, connection });
    assert.deepEqual((await push(0)).json, { sent: 0 });
    const clients = [await RawClient.connect(ctx), await RawClient.connect(ctx)];
    assert.deepEqual([(await push(1, 2)).json, (await push(2)).json], [{ sent: 1 }, { sent: 2 }]);
    const notices = (...values) => Buffer.concat(values.map((value) => ping.encodeReply(Notice({ value }))));
    assert.deepEqual([await clients[0].read(3), await clients[1].read(6)], [notices(2), notices(1, 2)]);
    assert.deepEqual(
      (await get('/api/connections')).json.connections.map(({ id }) => id),
      [1, 2],
    );
    assert.deepEqual([(await push(1, 9)).status, (await push(300)).status], [404, 400]);
    assert.equal((await post('/api/pushes', { push: { $type: 'Pong', value: 1 } })).json.error.code, 'WRONG_REPLY');
    assert.equal((await post('/api/verify')).status, 200);
    for (const { socket } of clients) socket.destroy();
  }));

test("the API shows the protocol's fields, and what each stub answers", () =>
  withInspector(
    async ({ get }) => {
      const { requests, replies, pushes } = (await get('/api/protocol')).json;
      const outline = ({ type, shape }) => `${type} ${shape.fields.map(({ name }) => name)}`;
      assert.deepEqual([...requests, ...replies, ...pushes].map(outline), [
        'Ping op,id',
        'Log op,line',
        'Pong op,id,value',
        'Notice op,value',
      ]);
      assert.deepEqual(requests[0].replies, ['Pong']);
      const [turns, decided] = (await get('/api/stubs')).json.stubs.map(({ reply }) => reply);
      assert.deepEqual(turns, { $turns: [Pong({ value: 1 }), noReply] });
      assert.match(decided.$function, /=>.*noReply/);
    },
    {
      setup(ctx) {
        beStub(ctx, Ping, sequence(Pong({ value: 1 }), noReply));
        beStub(ctx, Log, () => noReply);
      },
    },
  ));

test('scopes keep their rules, requests and verdicts apart, and take what was parked before they opened', () =>
  withInspector(async ({ get, post, remove, send }) => {
    const early = await send(pingBytes(1));
    const open = async (id) => `/api/scopes/${(await post('/api/scopes', { claim: { id } })).json.id}`;
    const [a, b] = [await open({ $lt: 10 }), await open({ $gte: 10 })];
    const expect = async (scope, value) =>
      (await post(`${scope}/expectations`, { type: 'Ping', reply: Pong({ value }) })).json.id;
    const [ofB, ofA] = [await expect(b, 2), await expect(a, 1)];
    assert.deepEqual(await early.read(4), pongBytes(1, 1));
    assert.deepEqual(await (await send(pingBytes(20))).read(4), pongBytes(20, 2));
    assert.equal((await get(`${b}/expectations/${ofB}/match`)).json.request.id, 20);
    assert.equal((await get(`${b}/expectations/${ofA}/match`)).status, 404);
    assert.equal((await get(`${b}/requests/1`)).status, 404);
    const ids = async (path) => (await get(`${path}/requests`)).json.requests.map(({ id }) => id);
    assert.deepEqual([await ids(a), await ids(b), await ids('/api')], [[1], [2], [1, 2]]);

    await expect(b, 3);
    assert.equal((await post(`${a}/verify?timeout=0`)).status, 200);
    assert.equal((await post('/api/verify?timeout=0')).json.error.code, 'UNMET_EXPECTATION');
    assert.deepEqual([(await remove(b)).json.error.code, (await remove(a)).json], ['UNMET_EXPECTATION', { ok: true }]);
    assert.match((await get(b)).json.error.message, /no scope 2; it was deleted/);
    assert.equal((await post('/api/verify')).status, 200);

    for (const claim of [{ id: 'seven' }, { nobody: 1 }, 7, null])
      assert.equal((await post('/api/scopes', { claim })).status, 400);
    await open(1);
    await post('/api/reset');
    assert.deepEqual((await get('/api/scopes')).json, { scopes: [] });
  }));

test.run();
