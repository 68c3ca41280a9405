import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { beStub, defineFake, defineProtocol, field, framing, message, withFake } from 'wirefake';
import { Entry } from '../../../src/dev/inspector/entry.js';
import { startInspector } from '../../../src/dev/inspector/start-inspector.js';
import { launch } from '../../../src/dev/launch.js';
import { hex, RawClient } from '../../../test/support/raw-client.js';
import { test } from '../../../test/support/test.js';
import { Ping, Pong, ping, pingBytes } from '../../support/ping.js';
import { call, withInspector } from './with-inspector.js';

const oneByte = framing.lengthPrefixed({ length: field.u8 });

test('a request of a later phase, with a choice, is shown, matched, copied and offered a stub', () => {
  const value = field.choice(field.u8, { number: [1, field.u8], word: [2, field.text(2)] });
  const Go = message('Go', { op: field.constant(field.u8, 1) });
  const Ask = message('Ask', { value }, { replies: [message('Tell', { result: value })] });
  const protocol = defineProtocol({
    name: 'staged',
    framing: oneByte,
    requests: [Go],
    phases: { later: { framing: framing.delimited({ end: '\n' }), requests: [Ask] } },
    transitions: [{ after: Go, phase: 'later' }],
  });
  return withInspector(
    async ({ get, post, send }) => {
      const where = { value: { number: { $gt: 5 } } };
      const reply = { $type: 'Tell', result: { $from: 'value' } };
      await post('/api/stubs', { type: 'Go', reply: { $noReply: true } });
      assert.equal((await post('/api/stubs', { type: 'Ask', where, reply })).status, 201);
      assert.deepEqual(await (await send(hex('01 01  01 07 0a'))).read(3), hex('01 07 0a'));
      const { messages, stub } = (await get('/api/requests/2')).json;
      assert.deepEqual(messages[0].fields.at(-1), { path: 'value.number', text: '7', offset: 1, size: 1 });
      assert.match(stub, /Tell\(\{ result: \{ kind: 'number', number: 0 \} \}\)/);
    },
    { protocol },
  );
});

test('a frame that passes a proxy undeclared is shown by its bytes, and goes on a tape', () =>
  withFake(ping, async (upstream) => {
    beStub(upstream, Ping, Pong({ value: 9 }));
    const blind = defineProtocol({ name: 'blind', framing: oneByte, requests: [] });
    const fake = await launch(
      defineFake(blind, () => {}),
      { upstream },
      false,
    );
    const { url, close } = await startInspector([{ name: 'blind', fake }], { port: 0 });
    const client = await RawClient.connect(fake.context());
    try {
      await client.write(pingBytes(7));
      await client.read(4);
      const { requests } = (await call(url, 'GET', '/api/requests?state=any')).json;
      const details = await Promise.all(requests.map(({ id }) => call(url, 'GET', `/api/requests/${id}`)));
      assert.deepEqual(
        details.flatMap(({ json }) => json.messages.map((one) => one.hex)),
        ['0107', '810709'],
      );
      assert.equal((await call(url, 'POST', '/api/tape')).json.saved, requests.length);
    } finally {
      client.socket.destroy();
      await close();
      await fake.close(false);
    }
  }));

test('a finished exchange lets go of its value, and one that would fill the heap is not copied', async () => {
  setFlagsFromString('--expose-gc');
  const finished = (rows) => {
    const entry = new Entry(1, 1, hex('00'), ping);
    entry.request = { $type: 'Rows', rows: Array.from({ length: rows }, () => []) };
    return { entry, held: new WeakRef(entry.request), size: entry.finish({ state: 'dropped' }) };
  };
  const [small, huge] = [finished(1000), finished(500_000)];
  await setImmediate();
  runInNewContext('gc')();
  assert.deepEqual([small.held.deref(), small.entry.view().request.rows.length], [undefined, 1000]);
  assert.ok(small.size > 3000);
  assert.deepEqual(huge.entry.view().request, { $type: 'Rows', $shown: 'too large to show' });
});

test.run();
