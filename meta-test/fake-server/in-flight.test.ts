import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { beExpect, beStub, fault, noReply, startFake, withFake } from 'wirefake';
import { ACK_DELAY_MS, InFlight } from '../../src/transport/in-flight.js';
import { RawClient } from '../../test/support/raw-client.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { A, C, D, letters, Q, W } from '../support/letters.js';

const forbidden = { code: 'UNEXPECTED_REQUEST', message: /^D was expected never/ };

function forbidD(ctx) {
  beStub(ctx, Q, A({ rest: '' }));
  beStub(ctx, W, noReply);
  beExpect(ctx, D, noReply, { times: 0 });
}

/** After some round trips a system delays its acknowledgements, and Nagle's algorithm then holds a second write. */
async function withHeldWrite(ctx): Promise<RawClient> {
  const client = await RawClient.connect(ctx);
  for (let turn = 0; turn < 20; turn++) {
    await client.write('Q\n');
    await client.read(2);
  }
  await client.write('W1\n');
  await client.write('D7\n');
  return client;
}

for (let round = 0; round < Number(process.env.ROUNDS ?? 1); round++) {
  test("stop sees a write that Nagle's algorithm holds", async () => {
    const ctx = await startFake(letters);
    forbidD(ctx);
    await withHeldWrite(ctx);
    await assert.rejects(ctx.stop(), forbidden);
  });
}

test('verify and the end of a scope see it too', async () => {
  for (const inScope of [false, true]) {
    const ctx = await startFake(letters);
    const own = inScope ? ctx.scope(() => true) : ctx;
    forbidD(own);
    await withHeldWrite(ctx);
    await assert.rejects(inScope ? own.stop() : own.verify(), forbidden);
    await ctx.stop().catch(() => {});
  }
});

test('what was held at a reset does not turn up in the next test', async () => {
  await using ctx = await startFake(letters);
  forbidD(ctx);
  const client = await withHeldWrite(ctx);
  await ctx.reset();
  beStub(ctx, Q, A({ rest: '' }));
  const fresh = await RawClient.connect(ctx);
  client.socket.end();
  await client.ending;
  await fresh.write('Q\n');
  await fresh.read(2);
  assert.deepEqual(ctx.requests(), [Q({ rest: '' })]);
});

for (const maxVersion of ['TLSv1.2', 'TLSv1.3'] as const) {
  test(`stop waits for a handshake of ${maxVersion} that has only begun`, async () => {
    const ctx = await startFake(letters, { tls: true });
    forbidD(ctx);
    const client = tls.connect({ host: ctx.host, port: ctx.port, ...ctx.tls, maxVersion }).on('error', () => {});
    client.write('D7\n');
    await once(client, 'connect');
    await assert.rejects(ctx.stop(), forbidden);
  });
}

test('stop sees the last of 1,500 connections that wait to be accepted', async () => {
  const ctx = await startFake(letters);
  forbidD(ctx);
  // This process stands still meanwhile, so it accepts none of them.
  const program = `
    let left = 1500;
    const next = () => {
      const socket = require('net').connect(${ctx.port}, '127.0.0.1');
      socket.write(--left ? 'W\\n' : 'D7\\n', () => (socket.destroy(), left && next()));
    };
    next();`;
  execFileSync(process.execPath, ['--eval', program]);
  await assert.rejects(ctx.stop(), forbidden);
});

test('what comes on another connection while stop waits for an expectation is seen', async () => {
  const ctx = await startFake(letters);
  forbidD(ctx);
  beExpect(ctx, C, noReply);
  const one = await RawClient.connect(ctx);
  const stopped = ctx.stop();
  // A scope's end takes as long as the stop's own first look, which is then over.
  await ctx.scope(() => false).stop();
  one.socket.write('C\n');
  net
    .connect(ctx.port, ctx.host)
    .on('error', () => {})
    .write('D7\n');
  await assert.rejects(stopped, forbidden);
});

test('stop sees a request that back-pressure holds up', async () => {
  const ctx = await startFake(letters);
  forbidD(ctx);
  beStub(ctx, Q, A({ rest: 'x'.repeat(1024 * 1024) }));
  const client = net.connect(ctx.port, ctx.host).on('error', () => {});
  client.write(`${'Q\n'.repeat(20)}D7\n`);
  await seen(ctx, 'answer');
  assert.ok(ctx.count() < 21);
  await assert.rejects(ctx.stop(), forbidden);
  client.destroy();
});

test('with nothing that could be held, a verification sets no timer', () =>
  withFake(letters, async (ctx) => {
    forbidD(ctx);
    const [answered, closed] = [await RawClient.connect(ctx), await RawClient.connect(ctx)];
    await RawClient.connect(ctx);
    await answered.write('W\nQ\n');
    await answered.read(2);
    closed.socket.end('W\n');
    await closed.ending;
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
    const timersOf = async (verification) => {
      const before = timers();
      let most = before;
      let over = false;
      void verification().then(() => (over = true));
      while (!over) most = Math.max(most, await new Promise(setImmediate).then(timers));
      return most - before;
    };
    assert.equal(await timersOf(() => ctx.verify()), 0);
    await answered.write('W\n');
    assert.equal(await timersOf(() => ctx.verify()), 1);
  }));

test('a client that never stops sending does not keep stop from ending', async () => {
  const ctx = await startFake(letters);
  forbidD(ctx);
  const client = await RawClient.connect(ctx);
  const chatter = setInterval(() => client.socket.write('W\n'), 5);
  await seen(ctx, 'answer');
  await ctx.stop();
  clearInterval(chatter);
  assert.ok(ctx.count(W) > 0);
});

test('after a hang on connect the writes of a client block, and one that wrote little is seen to leave', () =>
  withFake(letters, async (ctx) => {
    ctx.onConnect((connection) => connection.send(fault.hang()));
    const flooding = await RawClient.connect(ctx);
    let taken = false;
    flooding.socket.write(Buffer.alloc(64 * 1024 * 1024), (error) => (taken = !error));
    await ctx.verify();
    assert.deepEqual([taken, flooding.socket.writableLength > 0], [false, true]);
    const modest = await RawClient.connect(ctx);
    await modest.write('W\n');
    await ctx.verify();
    const gone = seen(ctx, 'disconnect');
    modest.socket.resetAndDestroy();
    assert.equal((await gone).connection.id, 2);
    flooding.socket.destroy();
  }));

test('a client that is busy in every turn does not cut short the wait for a held write', async () => {
  const { uptime } = process;
  const inFlight = new InFlight(3000);
  let ms = 0;
  let over = false;
  const stir = () => {
    ms += 0.01;
    inFlight.stirred();
    if (!over) setImmediate(stir);
  };
  // On this clock a turn takes as long as it does on a quick machine.
  process.uptime = () => ms / 1000;
  stir();
  await inFlight.arrive({ heldUntil: () => ACK_DELAY_MS, midRequest: () => false });
  over = true;
  process.uptime = uptime;
  assert.ok(ms >= ACK_DELAY_MS, `it waited ${ms} ms`);
});

test('a reset closes a connection whose requests back-pressure holds', () =>
  withFake(letters, async (ctx) => {
    beStub(ctx, Q, A({ rest: 'x'.repeat(15 * 1024 * 1024) }));
    const client = net.connect(ctx.port, ctx.host).on('error', () => {});
    client.write('Q\n');
    await seen(ctx, 'answer');
    client.write('D7\n');
    await ctx.reset();
    assert.equal(ctx.connections.length, 0);
    client.destroy();
  }));

test.run();
