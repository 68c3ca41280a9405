import assert from 'node:assert/strict';
import { beStub, fault } from 'wirefake';
import { startInspector } from '../../../src/dev/inspector/start-inspector.js';
import { launch } from '../../../src/dev/launch.js';
import { hex, RawClient } from '../../../test/support/raw-client.js';
import { seen } from '../../../test/support/seen.js';
import { test } from '../../../test/support/test.js';
import { Log, logBytes, Notice, Ping, Pong, ping, pingBytes, pongBytes } from '../../support/ping.js';
import { call, withInspector } from './with-inspector.js';

const pong = (value) => ({ $type: 'Pong', value });
const states = ({ json }) => json.requests.map(({ state }) => state);

test('an expectation made before the request answers it, and its match can be awaited', () =>
  withInspector(async ({ post, get, send }) => {
    const made = await post('/api/expectations', { type: 'Ping', where: { id: 7 }, reply: pong(9), times: 2 });
    assert.deepEqual([made.status, made.json.state], [201, 'waiting']);
    const waiting = get(`/api/expectations/${made.json.id}/match?timeout=60000`);
    assert.deepEqual(await (await send(pingBytes(7))).read(4), pongBytes(7, 9));
    await send(pingBytes(7));
    const match = { request: { $type: 'Ping', id: 7 }, reply: { $type: 'Pong', id: 7, value: 9 }, connection: 2 };
    assert.deepEqual((await waiting).json, match);
    assert.deepEqual((await get('/api/expectations/1/match')).json, match);
    assert.equal((await get('/api/expectations')).json.expectations[0].state, 'met');
    assert.deepEqual((await post('/api/verify')).json, { ok: true });
  }));

test('an expectation made after the request answers it', () =>
  withInspector(async ({ post, get, send }) => {
    const client = await send(pingBytes(1));
    assert.deepEqual(states(await get('/api/requests')), ['parked']);
    const made = await post('/api/expectations', { type: 'Ping', reply: pong(2), where: null, times: null });
    assert.equal(made.json.state, 'met');
    assert.deepEqual(await client.read(4), pongBytes(1, 2));
    const [{ by, ms, connection }] = (await get('/api/requests')).json.requests;
    assert.deepEqual([by, typeof ms, connection], ['the expectation at POST /api/expectations #1', 'number', 1]);
  }));

test('a wait that runs out gives the report of a test, and leaves the expectation standing', () =>
  withInspector(async ({ post, get, send }) => {
    await post('/api/expectations', { type: 'Ping', where: { id: 7 }, reply: pong(1) });
    await send(pingBytes(8));
    const { status, json } = await get('/api/expectations/1/match?timeout=1');
    const report = [
      'Ping was expected once and matched 0 times in 1 ms',
      '  expected at POST /api/expectations #1, where { id: 7 }',
      '  1 Ping is parked:',
      '    { id: 8 }    id: expected 7, got 8',
    ];
    assert.deepEqual([status, json.error], [409, { code: 'UNMET_EXPECTATION', message: report.join('\n') }]);
    await send(pingBytes(7));
    assert.equal((await get('/api/expectations/1/match')).status, 200);
  }));

test('verify reports all that is amiss, and reset forgets it and runs the setup again', () =>
  withInspector(
    async ({ post, get, send }) => {
      await post('/api/expectations', { type: 'Ping', where: { id: 7 }, reply: pong(1) });
      await post('/api/expectations', { type: 'Ping', where: { id: 6 }, times: 0 });
      await post('/api/stubs', { type: 'Ping', where: { id: 5 }, reply: pong(1) });
      await send(logBytes);
      await send(pingBytes(6));
      const { status, json } = await post('/api/verify?timeout=0');
      assert.equal(status, 409);
      assert.match(json.error.message, /expected never.*expected once and matched 0.*Log was never answered/s);
      assert.equal((await get('/api/expectations/1')).json.state, 'lapsed');

      assert.equal((await post('/api/reset')).json.parked, 0);
      assert.deepEqual((await get('/api/requests')).json, { requests: [], dropped: 0 });
      assert.equal((await get('/api/expectations/1')).status, 404);
      assert.deepEqual(
        (await get('/api/stubs')).json.stubs.map(({ where }) => where),
        ['{ id: 0 }'],
      );
      assert.equal((await post('/api/verify')).status, 200);
    },
    { setup: (ctx) => beStub(ctx, Ping, Pong({ value: 0 }), { where: { id: 0 } }) },
  ));

test('a withdrawn expectation is not owed, and its wait says why it ended', () =>
  withInspector(async ({ post, get, remove }) => {
    await post('/api/expectations', { type: 'Ping', reply: pong(1) });
    const waiting = get('/api/expectations/1/match?timeout=60000');
    assert.equal((await remove('/api/expectations/1')).json.state, 'withdrawn');
    assert.equal((await waiting).json.error.code, 'STOPPED');
    assert.equal((await post('/api/verify')).status, 200);
  }));

test('stubs count their hits, obey priority and scenarios, and can be removed', () =>
  withInspector(async ({ post, get, remove, send }) => {
    await post('/api/stubs', { type: 'Ping', reply: pong(1) });
    await post('/api/stubs', { type: 'Ping', reply: pong(2), priority: -1 });
    await post('/api/stubs', { type: 'Ping', reply: pong(3), scenario: { name: 's', from: 'start', to: 'on' } });
    for (const value of [3, 1, 1]) assert.deepEqual(await (await send(pingBytes(0))).read(4), pongBytes(0, value));
    assert.deepEqual(
      (await get('/api/stubs')).json.stubs.map(({ hits }) => hits),
      [2, 0, 1],
    );
    await remove('/api/stubs/1');
    assert.deepEqual(await (await send(pingBytes(0))).read(4), pongBytes(0, 2));
    assert.equal((await remove('/api/stubs/1')).status, 404);
  }));

test('expectations can be put in order', () =>
  withInspector(async ({ post, send }) => {
    await post('/api/expectations', { type: 'Ping', reply: pong(1) });
    await post('/api/expectations', { type: 'Log', reply: { $noReply: true }, after: 1 });
    await send(logBytes);
    await send(pingBytes(1));
    assert.equal((await post('/api/verify')).json.error.code, 'OUT_OF_ORDER');
  }));

test('every fault can be given as JSON', () =>
  withInspector(async ({ post, get, send }) => {
    const answer = pong(2);
    const cases = {
      reset: [{}, '', 'ECONNRESET'],
      close: [{ answer }, '03 81 01 02', 'FIN'],
      truncate: [{ answer, bytes: 2 }, '03 81', 'FIN'],
      raw: [{ bytes: 'ca fe' }, 'ca fe'],
      delay: [{ answer, ms: 1 }, '03 81 01 02'],
      trickle: [{ answer, bytes: 2, everyMs: 1 }, '03 81 01 02'],
      corrupt: [{ answer, offset: 1, xor: 1 }, '03 80 01 02'],
      hang: [{}, ''],
    };
    assert.deepEqual(Object.keys(cases).sort(), Object.keys(fault).sort());
    for (const [index, [$fault, [settings, bytes, ending]]] of Object.entries(cases).entries()) {
      const client = await send(pingBytes(1));
      const { json } = await post(`/api/requests/${index + 1}/answer`, { reply: { $fault, ...settings } });
      assert.deepEqual([json.state, json.by, json.reply.$fault], ['faulted', 'the inspector', $fault]);
      assert.deepEqual(await client.read(hex(bytes).length), hex(bytes));
      if (ending) assert.equal(await client.ending, ending);
      assert.equal((await get(`/api/requests/${index + 1}`)).status, 200);
    }
  }));

test('a bad reply is a 400 that leaves the request parked, by whichever call it comes', () =>
  withInspector(async ({ post, get, send }) => {
    const bad = [
      [pong(256), 'CANNOT_ENCODE', /field value/],
      [{ ...pong(1), valeu: 1 }, 'CANNOT_ENCODE', /no such field/],
      [[pong(1), { $type: 'Notice', value: 1 }], 'WRONG_REPLY', /Ping has the replies Pong/],
      [{ value: 1 }, 'BAD_ARGUMENT', /"\$type" \(Pong\)/],
      ['() => process.exit(1)', 'BAD_ARGUMENT', /reply must be/],
      [undefined, 'BAD_ARGUMENT', /reply must be/],
      [{ $turns: [pong(1)] }, 'BAD_ARGUMENT', /reply must be/],
      [[{ ...pong(1), $fault: 'close' }], 'BAD_ARGUMENT', /cannot have "\$fault" too/],
      [{ $fault: 'constructor' }, 'BAD_ARGUMENT', /must be one of 'reset'/],
      [{ $fault: 'delay', ms: 1 }, 'BAD_ARGUMENT', /needs an "answer"/],
      [{ $fault: 'reset', ms: 1 }, 'BAD_ARGUMENT', /unknown option 'ms'/],
      [{ $fault: 'raw', bytes: 'xyz' }, 'BAD_ARGUMENT', /in hex/],
      [{ $fault: 'truncate', bytes: 99, answer: pong(1) }, 'BAD_ARGUMENT', /cut nothing/],
      [pong({ $bigint: 'x' }), 'BAD_ARGUMENT', /reply\.value: expected a whole number/],
    ];
    const refuse = async (path, more) => {
      for (const [reply, code, text] of bad) {
        const { status, json } = await post(path, { ...more, reply });
        assert.deepEqual([status, json.error?.code], [400, code], `${path} ${JSON.stringify(reply)}`);
        assert.match(json.error.message, text);
      }
    };
    await refuse('/api/stubs', { type: 'Ping' });
    const client = await send(pingBytes(1));
    await refuse('/api/requests/1/answer');
    await refuse('/api/expectations', { type: 'Ping' });
    assert.equal((await post('/api/requests/1/answer', { reply: pong(5) })).json.state, 'answered');
    assert.deepEqual(await client.read(4), pongBytes(1, 5));
    assert.equal((await post('/api/requests/1/answer', { reply: pong(5) })).json.error.code, 'NOT_PARKED');
    assert.deepEqual((await get('/api/expectations')).json.expectations, []);
    assert.equal((await post('/api/verify')).status, 200);
  }));

test('a misspelt type, field, option, query or path is refused by name', () =>
  withInspector(async ({ post, get }) => {
    const reply = pong(1);
    for (const [response, status, text] of [
      [await post('/api/stubs', { type: 'Pang', reply }), 400, /one of 'Ping', 'Log'/],
      [await post('/api/stubs', { type: 'Ping', reply, where: { di: 1 } }), 400, /where names di/],
      [await post('/api/stubs', { type: 'Ping', reply, times: 1 }), 400, /unknown option 'times'/],
      [await post('/api/expectations', { type: 'Ping', reply, times: -1 }), 400, /times must be/],
      [await post('/api/verify', { timeout: 1 }), 400, /takes no body/],
      [await get('/api/requests?tpye=Ping'), 400, /unknown option 'tpye'/],
      [await get('/api/requests?limit=x'), 400, /limit must be/],
      [await get('/api/requests/9'), 404, /no request 9/],
      [await get('/api/requests/ID'), 404, /The API has/],
      [await get('/api/nothing'), 404, /The API has .*POST \/api\/verify/],
      [await get('/api/reset'), 405, /takes POST/],
    ]) {
      assert.equal(response.status, status, response.text);
      assert.match(response.json.error.message, text);
    }
  }));

test('the traffic shows failures and pushes, and can be filtered', () =>
  withInspector(async ({ ctx, get, send }) => {
    beStub(ctx, Log, () => assert.fail('broken stub'));
    await send(pingBytes(1));
    ctx.broadcast(Notice({ value: 1 }));
    await send(hex('01 01'), 'error');
    await send(logBytes, 'dropped');
    assert.deepEqual(states(await get('/api/requests')), ['parked', 'undecodable', 'failed']);
    assert.deepEqual(states(await get('/api/requests?state=any&after=1&limit=2')), ['pushed', 'undecodable']);
    assert.deepEqual(states(await get('/api/requests?state=parked')), ['parked']);
    const [failed] = (await get('/api/requests?type=Log')).json.requests;
    assert.deepEqual(failed.error, { code: 'THROWN', message: 'broken stub' });
    const { error, messages } = (await get('/api/requests/3')).json;
    assert.deepEqual([error.code, error.field, messages[0].hex], ['MESSAGE_TOO_SHORT', 'id', '01']);
  }));

test('the detail of a request places each field in its bytes, and has a stub', () =>
  withInspector(async ({ get, post, send }) => {
    await send(pingBytes(7));
    await post('/api/requests/1/answer', { reply: pong(9) });
    const { messages, stub, replyTypes } = (await get('/api/requests/1')).json;
    assert.deepEqual(messages[0].fields, [
      { path: 'op', text: '01', offset: 0, size: 1, hidden: true },
      { path: 'id', text: '7', offset: 1, size: 1 },
    ]);
    assert.deepEqual([messages[1].hex, messages[1].fields[2].offset], ['810709', 2]);
    assert.match(stub, /^beStub\(ctx, Ping, Pong/);
    assert.deepEqual(replyTypes[0].sample, { value: 0 });
  }));

test('the fake can be taken down and brought up', () =>
  withInspector(async ({ ctx, post, send }) => {
    const client = await send(pingBytes(1));
    assert.equal((await post('/api/down')).json.up, false);
    assert.equal(await client.ending, 'ECONNRESET');
    assert.equal((await post('/api/up')).json.up, true);
    await send(pingBytes(2));
    assert.equal(ctx.count(), 2);
  }));

test('several fakes go by name, and a request that was parked before the inspector began is there', async () => {
  const [a, b] = [await launch(ping, {}, false), await launch(ping, {}, false)];
  const client = await RawClient.connect(b.context());
  await Promise.all([seen(b.context(), 'parked'), client.write(pingBytes(1))]);
  const named = Object.entries({ a, b }).map(([name, fake]) => ({ name, fake }));
  const { url, close } = await startInspector(named, { port: 0 });
  try {
    assert.equal((await call(url, 'GET', '/api/fakes')).json.fakes[1].parked, 1);
    assert.match((await call(url, 'GET', '/api/requests')).json.error.message, /\?fake=NAME with one of a, b/);
    assert.equal((await call(url, 'GET', '/api/requests?fake=c')).status, 404);
    assert.deepEqual(states(await call(url, 'GET', '/api/requests?fake=a')), []);
    await call(url, 'POST', '/api/requests/1/answer?fake=b', { reply: pong(3) });
    assert.deepEqual(await client.read(4), pongBytes(1, 3));
  } finally {
    await Promise.all([close(), a.close(false), b.close(false)]);
  }
  assert.equal(a.observers.all.size, 0);
});

test.run();
