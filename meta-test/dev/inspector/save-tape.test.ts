import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { beStub, fault, withFake } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { test } from '../../../test/support/test.js';
import { scratchFolder } from '../../../test/support/user-project.js';
import { logBytes, Ping, Pong, ping, pingBytes } from '../../support/ping.js';
import { call, withInspector } from './with-inspector.js';

function saved({ name, text }) {
  const file = path.join(scratchFolder(), name);
  writeFileSync(file, text);
  return { path: file, mode: 'replay' };
}

test('the chosen exchanges replay from their tape, and those that a tape cannot hold are counted', () =>
  withInspector(
    async ({ post, send }) => {
      for (const bytes of [pingBytes(1), pingBytes(2), pingBytes(3), logBytes]) await send(bytes);
      const { json } = await post('/api/tape', { ids: [4, 3, 1] });
      assert.deepEqual([json.name, json.saved, json.skipped], ['ping.jsonl', 1, 2]);
      await withFake(ping, { tape: saved(json) }, async (ctx) => {
        assert.deepEqual(await ctx.call(Ping({ id: 1 })), Pong({ id: 1, value: 10 }));
      });
      assert.doesNotMatch(json.text, /"value": ?20/);
      assert.match((await post('/api/tape', { ids: [4] })).json.error.message, /nothing to save/);
      assert.deepEqual(
        [(await post('/api/tape', { ids: [9] })).status, (await post('/api/tape', { ids: 1 })).status],
        [404, 400],
      );
    },
    { setup: (ctx) => beStub(ctx, Ping, ({ id }) => (id === 3 ? fault.reset() : Pong({ value: id * 10 }))) },
  ));

test('credentials do not reach the tape, nor do the fields that the call names', () => {
  const Login = route('Login', 'POST /login');
  const protocol = httpProtocol({ name: 'site', requests: [Login] });
  const login = ({ url }) => call(url, 'POST', '/login', { pin: 'topsecret' }, { authorization: 'Bearer hunter2222' });
  return withInspector(
    async ({ ctx, post }) => {
      await login(ctx);
      assert.match((await post('/api/tape')).json.text, /topsecret/);
      const { json } = await post('/api/tape', { redact: ['pin'] });
      assert.doesNotMatch(json.text, /hunter2222|topsecret/);
      await withFake(protocol, { tape: saved(json) }, async (replay) =>
        assert.deepEqual((await login(replay)).json, { user: 7 }),
      );
    },
    { protocol, setup: (ctx) => beStub(ctx, Login, respond(200, { user: 7 })) },
  );
});

test.run();
