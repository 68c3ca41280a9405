import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Duplex } from 'node:stream';
import tls from 'node:tls';
import {
  beExpect,
  beStub,
  connect,
  defineProtocol,
  fault,
  field,
  framing,
  message,
  noReply,
  startFake,
  withFake,
} from 'wirefake';
import { RawClient } from '../../test/support/raw-client.js';
import { caughtUp, seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { timeout, withTapePath } from '../tape/rig.js';

const word = (text: string) => field.constant(field.text(text.length), text);
const Ok = message('Ok', { word: word('OK') });
const GoAhead = message('GoAhead', { word: word('GO') });
const Send = message('Send', { word: word('SEND') });
const Noop = message('Noop', { word: word('NOOP') }, { replies: [Ok] });
const StartTls = message('StartTls', { word: word('TLS') }, { replies: [GoAhead, Ok] });
const Upgrade = message('Upgrade', { word: word('UP') });
const Data = message('Data', { word: word('DATA') }, { replies: [Send, Ok] });
const Mail = message('Mail', { text: field.text('rest') }, { replies: [Ok] });
const options = {
  name: 'post',
  framing: framing.delimited({ end: '\n' }),
  requests: [Noop, StartTls, Upgrade, Data],
  phases: { mail: { framing: framing.delimited({ end: '\n.\n' }), requests: [Mail] } },
  transitions: [
    { after: GoAhead, tls: true },
    { after: Upgrade, tls: true },
    { after: Send, phase: 'mail' },
    { after: Mail, phase: 'start' },
  ],
};
const post = defineProtocol(options);

function stubAll(ctx) {
  beStub(ctx, Noop, Ok());
  beStub(ctx, StartTls, GoAhead());
  beStub(ctx, Upgrade, noReply);
  beStub(ctx, Data, Send());
  beStub(ctx, Mail, Ok());
}

const expectText = async (client, text) => assert.equal(`${await client.read(text.length)}`, text);

test('bytes behind a request are read in the phase that its answer leads to, however late that comes', () =>
  withFake(post, async (ctx) => {
    stubAll(ctx);
    for (const [answer, said, types] of [
      [Send(), 'SEND\nOK\nOK\n', ['Data', 'Mail', 'Noop']],
      [fault.delay(20, Send()), 'SEND\nOK\nOK\n', ['Data', 'Mail', 'Noop']],
      [async () => Ok(), 'OK\nOK\nOK\n', ['Data', 'Noop', 'Noop']],
    ]) {
      const before = ctx.count();
      beExpect(ctx, Data, answer);
      const client = await RawClient.connect(ctx);
      await client.write(types[1] === 'Mail' ? 'DATA\nNOOP\nNOOP\n.\nNOOP\n' : 'DATA\nNOOP\nNOOP\n');
      await expectText(client, said);
      assert.deepEqual(
        ctx
          .requests()
          .slice(before)
          .map(({ $type }) => $type),
        types,
      );
    }
    assert.deepEqual(ctx.requests(Mail)[0], Mail({ text: 'NOOP\nNOOP' }));
  }));

test('a transition holds on its own connection alone', () =>
  withFake(post, async (ctx) => {
    stubAll(ctx);
    const [one, other] = [await RawClient.connect(ctx), await RawClient.connect(ctx)];
    await one.write('DATA\n');
    await expectText(one, 'SEND\n');
    await other.write('NOOP\n');
    await expectText(other, 'OK\n');
  }));

test('stop sees a forbidden request that waits behind a delayed answer', async () => {
  const run = withFake(post, async (ctx) => {
    beStub(ctx, Data, fault.delay(200, Send()));
    beExpect(ctx, Mail, Ok(), { times: 0 });
    await (await RawClient.connect(ctx)).write('DATA\nspam\n.\n');
  });
  await assert.rejects(run, { code: 'UNEXPECTED_REQUEST' });
});

test('a forbidden request cannot be ruled out behind an answer that never leaves', async () => {
  const hung = withFake(post, { timeout: 200 }, async (ctx) => {
    beStub(ctx, Data, fault.hang());
    beExpect(ctx, Mail, Ok(), { times: 0 });
    await (await RawClient.connect(ctx)).write('DATA\nspam\n.\n');
  });
  await assert.rejects(hung, {
    code: 'UNANSWERED_REQUEST',
    message: /^Mail was expected never, and not all that has come/,
  });
  const reset = withFake(post, { timeout }, async (ctx) => {
    beStub(ctx, Data, fault.hang());
    const client = await RawClient.connect(ctx);
    const [{ connection }] = await Promise.all([seen(ctx, 'answer'), client.write('DATA\nspam\n.\n')]);
    client.socket.resetAndDestroy();
    await connection.disconnected();
  });
  await assert.rejects(reset, { code: 'FRAME_INCOMPLETE', message: /may change the phase is unread/ });
});

test('a request of another phase is unknown, and the error names the phase', async () => {
  const strict = defineProtocol({
    ...options,
    phases: { mail: { requests: [Noop] } },
    transitions: [{ after: Send, phase: 'mail' }],
  });
  const run = withFake(strict, async (ctx) => {
    beStub(ctx, Data, Send());
    await (await RawClient.connect(ctx)).write('DATA\nDATA\n');
  });
  await assert.rejects(run, { code: 'UNKNOWN_MESSAGE', message: /no request of post in the phase 'mail'/ });
});

const places = { TCP: {}, 'a Unix socket': { path: path.join(tmpdir(), `wirefake-phases-${process.pid}.sock`) } };
for (const [name, place] of Object.entries(places)) {
  test(`on ${name} a connection starts plain and goes on in TLS, with a client certificate if asked`, () =>
    withFake(post, { ...place, tls: { mutual: true } }, async (ctx) => {
      stubAll(ctx);
      assert.match(ctx.url, /^tcp:/);
      const match = beExpect(ctx, Noop, Ok());
      const plain = await RawClient.connect(ctx);
      await plain.write('TLS\n');
      await expectText(plain, 'GO\n');
      const secure = new RawClient(tls.connect({ socket: plain.socket, host: 'localhost', ...ctx.tls }));
      await secure.write('NOOP\nTLS\nNOOP\n');
      await expectText(secure, 'OK\nGO\nOK\n');
      assert.equal((await match).connection.certificate.subject, 'CN=wirefake client');
    }));
}

test('a handshake may come in one write with a request that switches by itself', () =>
  withFake(post, async (ctx) => {
    stubAll(ctx);
    const plain = await RawClient.connect(ctx);
    let first = Buffer.from('UP\n');
    const write = (chunk, _, done) => {
      plain.socket.write(Buffer.concat([first, chunk]), done);
      first = Buffer.alloc(0);
    };
    const pipe = new Duplex({ read() {}, write });
    plain.socket.on('data', (chunk) => pipe.push(chunk));
    const secure = new RawClient(tls.connect({ socket: pipe, host: 'localhost', ...ctx.tls }));
    await secure.write('NOOP\n');
    await expectText(secure, 'OK\n');
  }));

for (const [when, answer] of Object.entries({ 'at once': GoAhead(), late: fault.delay(20, GoAhead()) })) {
  test(`plain text behind a request to switch that is answered ${when} is an error, and is never served`, async () => {
    const ctx = await startFake(post);
    stubAll(ctx);
    beStub(ctx, StartTls, answer);
    await (await RawClient.connect(ctx)).write('TLS\nNOOP\n');
    await assert.rejects(ctx.stop(), { code: 'TLS_FAILED', message: /^5 bytes of plain text came behind the switch/ });
    assert.equal(ctx.count(Noop), 0);
  });
}

test('plain text after the switch is an error too', async () => {
  const run = withFake(post, async (ctx) => {
    stubAll(ctx);
    const client = await RawClient.connect(ctx);
    await client.write('TLS\n');
    await expectText(client, 'GO\n');
    await client.write('NOOP\nNOOP\n');
  });
  await assert.rejects(run, { code: 'TLS_FAILED' });
});

async function sendMail(ctx) {
  await using peer = await connect(post, ctx);
  const replies = [];
  for (const request of [StartTls(), Data(), Mail({ text: 'a\nb' }), Noop()]) replies.push(await peer.call(request));
  assert.deepEqual(replies, [GoAhead(), Send(), Ok(), Ok()]);
  assert.deepEqual(ctx.requests(Mail), [Mail({ text: 'a\nb' })]);
}

test('the client, the proxy and a tape follow phases and the switch to TLS', () =>
  withTapePath(async (tape) => {
    await withFake(post, { timeout }, async (real) => {
      stubAll(real);
      await sendMail(real);
      await withFake(post, { timeout, upstream: real, tape }, sendMail);
    });
    await withFake(post, { timeout, tape }, sendMail);
  }));

test('a client that does not trust the certificate is told why', () =>
  withFake(post, async (ctx) => {
    stubAll(ctx);
    await using peer = await connect(post, { port: ctx.port });
    await peer.call(StartTls());
    await assert.rejects(peer.call(Noop()), { code: 'UPSTREAM_FAILED', message: /certificate/ });
  }));

test('on a dialled connection the fake still serves the TLS', () =>
  withFake(post, { listen: false }, async (ctx) => {
    stubAll(ctx);
    const server = net.createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const [[socket]] = await Promise.all([once(server, 'connection'), ctx.dial(server.address())]);
    server.close();
    socket.write('TLS\n');
    await once(socket, 'data');
    const secure = new RawClient(tls.connect({ socket, host: 'localhost', ...ctx.tls }));
    await secure.write('NOOP\n');
    await expectText(secure, 'OK\n');
  }));

test('counters are filled in as messages leave, and not as they are answered', () => {
  const Count = message('Count', { n: field.counter(field.digits(1)), rest: field.text('rest') });
  const Ask = message('Ask', { rest: field.text('rest') }, { replies: [Count] });
  const counted = defineProtocol({ name: 'counted', framing: options.framing, requests: [Ask], pushes: [Count] });
  return withFake(counted, async (ctx) => {
    beStub(ctx, Ask, Count({ rest: 'b' }), { where: { rest: 'b' } });
    const client = await RawClient.connect(ctx);
    const answered = seen(ctx, 'answer');
    await client.write('a\nb\n');
    (await answered).connection.send(Count({ rest: 'push' }));
    beExpect(ctx, Ask, fault.delay(5, [Count({ rest: 'a' }), Count({ rest: 'a' })]));
    await expectText(client, '1push\n2a\n3a\n4b\n');
  });
});

test('faulty phases fail where they are written', () => {
  const Stray = message('Stray', {});
  for (const [change, reason] of [
    [{ transitions: [{ after: Send, phase: 'male' }] }, /transitions\[0\].phase must be one of 'start', 'mail'/],
    [{ transitions: [{ after: Stray, phase: 'mail' }] }, /must be a request, reply or push of the protocol, got Stray/],
    [{ transitions: [{ after: Send }] }, /needs a phase or tls: true/],
    [{ transitions: [] }, /no transition leads to the phase 'mail'/],
    [{ transitions: [...options.transitions, { after: Send, tls: true }] }, /Send has two transitions/],
    [{ phases: { start: { requests: [] } } }, /the phase 'start' is the protocol's own/],
    [{ phases: { mail: { request: [Mail] } } }, /unknown option 'request'/],
    [{ framing: framing.datagram() }, /if one framing is of datagrams, all must be/],
  ]) {
    assert.throws(() => defineProtocol({ ...options, ...change }), { code: 'BAD_DEFINITION', message: reason });
  }
});

test('two connections that were dialled to one application switch to TLS at once', () =>
  withFake(post, { listen: false }, async (ctx) => {
    stubAll(ctx);
    beStub(ctx, Noop, (_, { id }) => (id === 1 ? Ok() : [Ok(), Ok()]));
    const server = net.createServer().listen(0, '127.0.0.1').unref();
    await once(server, 'listening');
    const sockets = [];
    for (const _ of [1, 2]) {
      const [[socket]] = await Promise.all([once(server, 'connection'), ctx.dial(server.address())]);
      socket.write('TLS\n');
      await once(socket, 'data');
      sockets.push(socket);
    }
    server.close();
    for (const [at, socket] of sockets.entries()) {
      const secure = new RawClient(tls.connect({ socket, host: 'localhost', ...ctx.tls }));
      await secure.write('NOOP\n');
      await expectText(secure, 'OK\n'.repeat(at + 1));
      assert.equal(secure.unread.length, 0);
    }
  }));

test('a one-way request that waits for the handshake is sent before the close, or the close says why not', () => {
  const Bye = message('Bye', { word: word('BYE') });
  const polite = defineProtocol({ ...options, requests: [...options.requests, Bye] });
  const leave = async (address) => {
    const peer = await connect(polite, address);
    await peer.call(StartTls());
    await peer.call(Bye());
    await peer.close();
  };
  return withFake(polite, async (ctx) => {
    stubAll(ctx);
    beExpect(ctx, Bye, noReply);
    await leave(ctx);
    await assert.rejects(leave({ port: ctx.port }), { code: 'UPSTREAM_FAILED', message: /certificate/ });
  });
});

test('a client that has closed its side before the switch to TLS gets its answer, and then the close', () =>
  withFake(post, async (ctx) => {
    beStub(ctx, StartTls, async () => caughtUp(ctx).then(() => GoAhead()));
    const client = await RawClient.connect(ctx);
    client.socket.end('TLS\n');
    await (await ctx.nextConnection()).disconnected();
    assert.equal(`${(await client.readToEnd()).bytes}`, 'GO\n');
  }));

test.run();
