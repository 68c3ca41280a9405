import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { beStub, startFake, withFake } from 'wirefake';
import { RawClient } from '../../test/support/raw-client.js';
import { runNode } from '../../test/support/run-node.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { letters, Q } from '../support/letters.js';

const late = new Error('late');

/** Fails a while after the fake has closed the connection, so always after the body of the test. */
async function failAfterClose(connection) {
  await connection.disconnected({ timeout: Infinity }).catch(() => {});
  await delay(20);
  throw late;
}

const handlers = {
  'an onConnect handler': (ctx) => ctx.onConnect(failAfterClose),
  'an observer': (ctx) => ctx.observe(({ kind, connection }) => kind === 'connect' && failAfterClose(connection)),
  'an observer of the disconnect': (ctx) =>
    ctx.observe(({ kind, connection }) => kind === 'disconnect' && failAfterClose(connection)),
};
for (const [name, register] of Object.entries(handlers)) {
  test(`${name} that fails after the body of the test fails the test`, async () => {
    const run = withFake(letters, async (ctx) => {
      register(ctx);
      await RawClient.connect(ctx);
    });
    await assert.rejects(run, (error) => error === late);
  });
}

test('a handler that is only cut off by the stop fails nothing', () =>
  withFake(letters, async (ctx) => {
    let cutOff;
    ctx.onConnect(() => ctx.nextConnection().then(() => (cutOff = ctx.nextConnection())));
    await RawClient.connect(ctx);
    await ctx.stop();
    await assert.rejects(cutOff, { code: 'STOPPED' });
  }));

test('a function that fails after a reset spares the next test, and fails the stop', async () => {
  const ctx = await startFake(letters);
  let fail;
  beStub(ctx, Q, () => new Promise((_, reject) => (fail = reject)));
  const arrived = seen(ctx, 'request');
  await (await RawClient.connect(ctx)).write('Q\n');
  await arrived;
  await ctx.reset();
  fail(late);
  await ctx.verify();
  await assert.rejects(ctx.stop(), (error) => error === late);
});

test('a handler that outlasts the stop and its timeout still fails the process', async () => {
  const program = `
    import net from 'node:net';
    import { defineProtocol, field, framing, message, withFake } from 'wirefake';
    const one = defineProtocol({ name: 'one', framing: framing.fixed(1), requests: [message('M', { a: field.u8 })] });
    let fail;
    await withFake(one, { timeout: 50 }, async (ctx) => {
      ctx.onConnect(() => new Promise((_, reject) => (fail = reject)));
      net.connect(ctx.port, ctx.host).resume();
      await ctx.nextConnection({ timeout: Infinity });
    });
    fail(new Error('very late'));`;
  const { code, output } = await runNode(['--input-type=module', '--eval', program]);
  assert.deepEqual([code, /^Error: very late/m.test(output)], [1, true]);
});

test.run();
