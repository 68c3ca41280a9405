import assert from 'node:assert/strict';
import { beExpect, beStub, fault, field, message, noReply, withFake } from 'wirefake';
import { requestFromArguments } from '../../src/dev/commands/request-from-arguments.js';
import { UsageError } from '../../src/dev/usage-error.js';
import { test } from '../../test/support/test.js';
import { Log, Notice, Ping, Pong, ping } from '../support/ping.js';
import { Project, pingFake } from './support/project.js';

const project = new Project({ 'fake.ts': pingFake("throw new Error('send runs no setup');") });
const send = (to: string, ...args: string[]) => project.run(['send', 'fake.ts', ...args, '--to', to]);

test('a typed request goes out, and the greeting and the reply are printed', () =>
  withFake(ping, async (ctx) => {
    ctx.onConnect((connection) => connection.send(Notice({ value: 1 })));
    beExpect(ctx, Ping, Pong({ value: 9 }), { where: { id: 16 } });
    const stdout = 'push: Notice { value: 1 }\nPong { id: 16, value: 9 }\n';
    assert.deepEqual(await send(`127.0.0.1:${ctx.port}`, 'Ping', 'id=0x10'), { code: 0, stdout, stderr: '' });
  }));

test('a one-way request is delivered, here over a Unix socket', () =>
  withFake(ping, { path: project.path('s') }, async (ctx) => {
    beExpect(ctx, Log, noReply, { where: { line: 'a=007' } });
    assert.equal((await send('./s', 'Log', 'line=a=007')).stdout, 'Log was sent; it has no reply\n');
  }));

test('JSON goes in and comes out, here over TLS', () =>
  withFake(ping, { tls: true }, async (ctx) => {
    beExpect(ctx, Ping, Pong({ value: 9 }));
    const { stdout } = await send(`tls://127.0.0.1:${ctx.port}`, 'Ping', '{"id":3}', '--json', '--insecure');
    assert.deepEqual(JSON.parse(stdout), { $type: 'Pong', id: 3, value: 9 });
  }));

test('a server that hangs is a failure with its reason, and a request that does not fit is never sent', () =>
  withFake(ping, async (ctx) => {
    const to = `127.0.0.1:${ctx.port}`;
    await project.refuses(['send', 'fake.ts', 'Ping', 'id=300', '--to', to], /Cannot encode Ping, field id/);
    await project.refuses(['send', 'fake.ts', 'Pin', '--to', to], /Pin is no request of ping, which has Ping, Log/);
    await project.refuses(['send', 'fake.ts', 'Ping', 'id=1', '--to', '7070'], /--to must be HOST:PORT/);
    assert.equal(ctx.count(Ping), 0);
    beStub(ctx, Ping, fault.hang());
    const { code, stderr } = await send(to, 'Ping', 'id=1', '--timeout', '200');
    assert.match(
      stderr,
      /^wirefake: The server 127\.0\.0\.1:\d+ (sent no reply to Ping|did not accept a connection) in 200 ms\n$/,
    );
    assert.equal(code, 1);
  }));

const Order = message('Order', {
  code: field.text(3),
  big: field.u64be,
  ok: field.bool,
  key: field.bytes(2),
  money: field.packed({ digits: 5, scale: 2 }),
  list: field.array(field.u8, field.u8),
  head: field.struct({ id: field.u8, ratio: field.f32be }),
});

test('each value is read as its field is declared', () => {
  const words = 'code=007 big=18446744073709551615 ok=false key=0xC0DE money=-1.50 list=1,0x2 head.id=3 head.ratio=.5';
  const fields = { code: '007', big: 2n ** 64n - 1n, ok: false, key: Buffer.of(0xc0, 0xde), money: '-1.50' };
  const order = Order({ ...fields, list: [1, 2], head: { id: 3, ratio: 0.5 } });
  assert.deepEqual(requestFromArguments(Order, words.split(' ')), order);
  const mixed = requestFromArguments(Order, ['{"big":"5","head":{"id":1}}', 'head.ratio=2', 'list=[4]']);
  assert.deepEqual(mixed, { $type: 'Order', big: 5n, head: { id: 1, ratio: 2 }, list: [4] });
  const Free = message.custom('Free', { decode: () => ({}), encode: () => Buffer.of() });
  assert.deepEqual(requestFromArguments(Free, ['PID-3.1=12', 'more=[1]']), Free({ 'PID-3.1': '12', more: [1] }));
});

test('a wrong name or value is a usage mistake that names the field', () => {
  const mistakes = {
    'head.idd=1': /^head\.idd is no field; the fields are head\.id, head\.ratio$/,
    'head.id=': /^head\.id must be a number/,
    'list=1,x': /^list\[1\] must be a number/,
    'ok=yes': /^ok must be true or false/,
    'big=1.5': /^big must be a whole number/,
    'key=xyz': /^key: expected bytes in hex/,
    code: /^expected NAME=VALUE/,
    '{code:1}': /is not JSON/,
    '{"$type":"Other"}': /\$type 'Other'/,
  };
  for (const [word, reason] of Object.entries(mistakes)) {
    assert.throws(
      () => requestFromArguments(Order, [word]),
      (error) => error instanceof UsageError && reason.test(error.message),
      word,
    );
  }
});

test.run();
