import assert from 'node:assert/strict';
import { Redis } from 'ioredis';
import { beExpect, beStub, withFake } from 'wirefake';
import server, { Command, ok, Reply } from '../examples/redis/protocol.js';
import { test } from './support/test.js';

const withClient = (body) =>
  withFake(server, async (ctx) => {
    const client = new Redis(ctx.port, ctx.host);
    try {
      await body(ctx, client);
    } finally {
      client.disconnect();
    }
  });

test('ioredis sets and gets text that holds line breaks, and tells null from empty', () =>
  withClient(async (ctx, client) => {
    const text = `é\r\n$3\r\n${'x'.repeat(200_000)}`;
    beExpect(ctx, Command, ok, { where: { name: 'set', args: ['long', text] } });
    const stored = { long: text, empty: '' };
    beStub(ctx, Command, ({ args }) => Reply({ value: { bulk: stored[args[0]] ?? null } }), { where: { name: 'get' } });
    assert.equal(await client.set('long', text), 'OK');
    assert.deepEqual(await Promise.all(['long', 'empty', 'absent'].map((key) => client.get(key))), [text, '', null]);
  }));

test('ioredis reads lists within lists, a null list and an error', () =>
  withClient(async (ctx, client) => {
    const nested = { list: [{ integer: -7 }, { list: [{ bulk: 'a' }, { bulk: null }, { list: [] }] }] };
    beExpect(ctx, Command, Reply({ value: nested }), { where: { name: 'eval' } });
    beExpect(ctx, Command, Reply({ value: { list: null } }), { where: { name: 'blpop' } });
    beExpect(ctx, Command, Reply({ value: { error: 'WRONGTYPE not a number' } }), { where: { name: 'incr' } });
    assert.deepEqual(await client.eval('return 1', 0), [-7, ['a', null, []]]);
    assert.equal(await client.blpop('queue', 1), null);
    await assert.rejects(client.incr('name'), /^ReplyError: WRONGTYPE not a number/);
  }));

test('a pipeline of 500 commands is cut into 500 requests', () =>
  withClient(async (ctx, client) => {
    beExpect(ctx, Command, ({ args }) => Reply({ value: { integer: Number(args[1]) } }), {
      where: { name: 'incrby' },
      times: 500,
    });
    const numbers = Array.from({ length: 500 }, (_, at) => at);
    const results = await client.pipeline(numbers.map((by) => ['incrby', 'n', by])).exec();
    assert.deepEqual(
      results,
      numbers.map((by) => [null, by]),
    );
  }));

test.run();
