import assert from 'node:assert/strict';
import { beStub, fault, noReply, startFake, withFake } from 'wirefake';
import { argumentChecks } from '../../src/base/check-options.js';
import { Client } from '../../src/client/client.js';
import { resolveAddress } from '../../src/transport/address.js';
import { test } from '../../test/support/test.js';
import { Log, Notice, Ping, Pong, ping, pingProtocol } from '../support/ping.js';

test('a client gives each reply, and reports every message and the close in order', () =>
  withFake(ping, async (ctx) => {
    ctx.onConnect((connection) => connection.send(Notice({ value: 5 })));
    beStub(ctx, Log, noReply);
    beStub(ctx, Ping, fault.close([Pong({ value: 1 }), Pong({ value: 2 })]));
    const heard = [];
    const client = new Client({
      protocol: ping,
      address: ctx,
      timeout: 60_000,
      onMessage: (message, request) => heard.push(`${message.$type} for ${request?.$type}`),
      onClose: (error) => heard.push(`close ${error}`),
    });
    assert.equal(await client.request(Log({ line: 'hi' })), undefined);
    assert.deepEqual(await client.request(Ping({ id: 7 })), Pong({ id: 7, value: 1 }));
    await client.finished;
    assert.deepEqual(heard, ['Notice for undefined', 'Pong for Ping', 'Pong for Ping', 'close undefined']);
    await assert.rejects(client.request(Ping({ id: 8 })), /had closed the connection before Ping was sent/);
  }));

test('replies in any order find their requests by their echoes, over TLS too', () => {
  const protocol = pingProtocol({ replyOrder: 'any' });
  return withFake(protocol, { tls: true, timeout: 60_000 }, async (ctx) => {
    const client = new Client({ protocol, address: ctx, timeout: 60_000 });
    const replies = Promise.all([1, 2].map((id) => client.request(Ping({ id }))));
    const [first, second] = [await ctx.next(Ping), await ctx.next(Ping)];
    second.reply(Pong({ value: 20 }));
    first.reply(Pong({ value: 10 }));
    assert.deepEqual(await replies, [Pong({ id: 1, value: 10 }), Pong({ id: 2, value: 20 })]);
    await client.end();
  });
});

test('a request that cannot be encoded rejects alone', () =>
  withFake(ping, async (ctx) => {
    beStub(ctx, Ping, Pong({ value: 1 }));
    const client = new Client({ protocol: ping, address: ctx, timeout: 60_000 });
    await assert.rejects(client.request(Ping({ id: 999 })), { code: 'CANNOT_ENCODE' });
    assert.deepEqual(await client.request(Ping({ id: 1 })), Pong({ id: 1, value: 1 }));
    await client.end();
  }));

test('a refusal names the address', async () => {
  await using ctx = await startFake(ping);
  await ctx.goDown();
  const client = new Client({ protocol: ping, address: ctx, timeout: 60_000 });
  const message = `The server 127.0.0.1:${ctx.port} refused the connection (ECONNREFUSED)`;
  await assert.rejects(client.request(Ping({ id: 1 })), { code: 'UPSTREAM_FAILED', message });
  await assert.rejects(client.opened, { message });
});

test('an address may be written as text', () => {
  const resolve = (given) => resolveAddress(given, ['tcp', 'tls'], 'upstream', argumentChecks('startFake'));
  assert.deepEqual(resolve('plc.test:502'), { host: 'plc.test', port: 502, tls: false });
  assert.deepEqual(resolve('tls://[::1]:802'), { host: '::1', port: 802, tls: true });
  for (const bad of ['plc.test', 'http://plc.test:1', 'plc.test:0', 'plc.test:1/path', '', 502, null, { host: 'a' }]) {
    assert.throws(() => resolve(bad), { code: 'BAD_ARGUMENT', message: /^startFake: upstream/ });
  }
});

test.run();
