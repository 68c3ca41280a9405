import assert from 'node:assert/strict';
import { beExpect, beStub, fault, noReply, startFake } from 'wirefake';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { transports } from './transports.js';

const boom = new Error('boom');

/** What holds on every transport. A row is left out only where the transport `lacks` what it `needs`. */
const behaviours = {
  'an expectation may come before or after its request': {
    async run({ ctx, client, Ask, answer, where }) {
      beExpect(ctx, Ask, answer('1'), { where: where('a') });
      client.send('a');
      assert.deepEqual(await client.heard.take(1), ['1']);
      const parked = seen(ctx, 'parked');
      client.send('b');
      await parked;
      beExpect(ctx, Ask, answer('2'));
      assert.deepEqual(await client.heard.take(1), ['2']);
    },
  },
  'no request of several in one write vanishes': {
    async run({ ctx, client, Ask, answer, textOf }) {
      beStub(ctx, Ask, (request) => answer(textOf(request)));
      client.send('a', 'b', 'c');
      assert.deepEqual(await client.heard.take(3), ['a', 'b', 'c']);
    },
  },
  'a slow answer holds up those behind it': {
    needs: 'order',
    async run({ ctx, client, Ask, answer, where }) {
      beStub(ctx, Ask, answer('quick'));
      beStub(ctx, Ask, fault.delay(20, answer('slow')), { where: where('a') });
      client.send('a', 'b');
      assert.deepEqual(await client.heard.take(2), ['slow', 'quick']);
    },
  },
  'a forbidden request that is written just before the stop is seen': {
    fails: { code: 'UNEXPECTED_REQUEST' },
    async run({ ctx, client, Ask, answer, where }) {
      beStub(ctx, Ask, answer(''));
      beStub(ctx, Ask, fault.hang(), { where: where('quiet') });
      beExpect(ctx, Ask, noReply, { where: where('bad'), times: 0 });
      for (let turn = 0; turn < 20; turn++) {
        client.send('a');
        await client.heard.take(1);
      }
      const quiet = seen(ctx, 'answer');
      client.send('quiet');
      await quiet;
      client.send('bad');
    },
  },
  'a forbidden request behind replies that the client does not read fails the stop': {
    needs: 'order',
    // The stop waits this long for the client to read.
    options: { timeout: 300 },
    fails: { message: /^Q was expected never/ },
    async run({ ctx, client, Ask, answer, where }) {
      beStub(ctx, Ask, answer('x'.repeat(8 * 1024 * 1024)));
      beExpect(ctx, Ask, noReply, { where: where('bad'), times: 0 });
      client.socket.pause();
      client.send('a', 'b');
      await seen(ctx, 'answer');
      client.send('c');
      await ctx.scope(() => false).stop();
      client.send('bad');
    },
  },
  'a request that nothing answers fails the stop': {
    fails: { code: 'UNANSWERED_REQUEST' },
    run: ({ client }) => client.send('a'),
  },
  'what a function throws fails the test': {
    fails: (error) => error === boom,
    run({ ctx, client, Ask }) {
      beStub(ctx, Ask, () => Promise.reject(boom));
      client.send('a');
    },
  },
  'an answer of the wrong type fails the test': {
    fails: { code: 'WRONG_REPLY' },
    run({ ctx, client, Ask }) {
      beStub(ctx, Ask, { $type: 'Other' });
      client.send('a');
    },
  },
  'bytes that are no request fail the test': {
    fails: { code: /^(UNKNOWN_MESSAGE|FRAME_INVALID)$/ },
    run: ({ client }) => client.sendJunk(),
  },
  'a request over the limit fails the test': {
    options: { limits: { frameBytes: 100 } },
    fails: { code: 'FRAME_TOO_LARGE' },
    run: ({ client }) => client.send('x'.repeat(1000)),
  },
  'too many parked requests fail the test': {
    options: { limits: { parked: 2 } },
    fails: { code: 'LIMIT_EXCEEDED' },
    run: ({ client }) => client.send('a', 'b', 'c'),
  },
  'half a request and then a close fail the test': {
    needs: 'stream',
    fails: { code: 'FRAME_INCOMPLETE', message: /^The peer closed/ },
    async run({ ctx, client }) {
      const failed = seen(ctx, 'error');
      client.sendHalf();
      await ctx.scope(() => false).stop();
      client.socket.end();
      await failed;
    },
  },
  'half a request and then silence fail the test': {
    needs: 'stream',
    options: { timeout: 400 },
    fails: { code: 'FRAME_INCOMPLETE', message: /^The peer sent nothing for 400 ms/ },
    async run({ ctx, client }) {
      const failed = seen(ctx, 'error');
      client.sendHalf();
      await failed;
    },
  },
  'a second request on a connection for one fails the test': {
    needs: 'per-request',
    definition: { connection: 'per-request' },
    fails: { code: 'EXTRA_REQUEST' },
    run({ ctx, client, Ask, answer }) {
      beStub(ctx, Ask, answer(''));
      client.send('a', 'b');
    },
  },
  'a close follows its reply': {
    needs: 'stream',
    async run({ ctx, client, Ask, answer }) {
      beStub(ctx, Ask, fault.close(answer('last')));
      client.send('a');
      assert.deepEqual([await client.heard.take(1), await client.heard.ended()], [['last'], 'closed']);
    },
  },
  'a reset reaches the client': {
    needs: 'reset',
    async run({ ctx, client, Ask }) {
      beStub(ctx, Ask, fault.reset());
      client.send('a');
      assert.equal(await client.heard.ended(), 'ECONNRESET');
    },
  },
  'where there is nothing to reset, that is an error': {
    needs: 'no reset',
    fails: { code: 'UNSUPPORTED' },
    run({ ctx, client, Ask }) {
      beStub(ctx, Ask, fault.reset());
      client.send('a');
    },
  },
  'going down resets the connection': {
    needs: 'reset',
    async run({ ctx, client }) {
      await ctx.verify();
      await ctx.goDown();
      assert.equal(await client.heard.ended(), 'ECONNRESET');
    },
  },
  "a hang on the connection blocks the client's writes": {
    needs: 'stream',
    async run({ ctx, client }) {
      await ctx.verify();
      assert.equal(ctx.broadcast(fault.hang()), 1);
      const frame = Buffer.concat([Buffer.from('82fe800000000000', 'hex'), Buffer.alloc(0x8000)]);
      client.socket.write(Buffer.alloc(frame.length * 1000, frame));
      await ctx.verify();
      assert.ok(client.socket.writableLength > 0);
    },
  },
  'a scope gets the requests that it claims': {
    async run({ ctx, client, Ask, answer, where }) {
      await using scope = ctx.scope(where('a'));
      beExpect(scope, Ask, answer('scope'));
      beExpect(ctx, Ask, answer('fake'));
      client.send('a', 'b');
      assert.deepEqual(await client.heard.take(2), ['scope', 'fake']);
    },
  },
  'a reset leaves nothing for the next test': {
    async run({ ctx, client }) {
      client.send('a');
      await ctx.reset();
      await ctx.verify();
      assert.equal(ctx.count(), 0);
    },
  },
};

for (const [name, transport] of Object.entries(transports)) {
  for (const [behaviour, { needs = '', options, definition, fails, run }] of Object.entries(behaviours)) {
    if (transport.lacks.includes(needs.replace('no ', '')) !== needs.startsWith('no ')) continue;
    test(`on ${name}, ${behaviour}`, async () => {
      const ctx = await startFake(transport.protocol(definition), {
        timeout: 60_000,
        ...transport.options?.(),
        ...options,
      });
      let client;
      try {
        for (const [type, answer] of transport.stubs ?? []) beStub(ctx, type, answer);
        client = await transport.open(ctx);
        await run({ ...transport, ctx, client });
        await (fails ? assert.rejects(ctx.stop(), fails) : ctx.stop());
      } finally {
        client?.socket.destroy();
        await ctx.stop().catch(() => {});
      }
    });
  }
}

test.run();
