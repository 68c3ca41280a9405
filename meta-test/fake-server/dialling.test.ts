import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { beExpect, beStub, connect, fault, field, message, noReply, withFake } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { A, letters, lettersProtocol, P, Q, W } from '../support/letters.js';

async function listening() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const accepted = once(server, 'connection').then(([socket]) => new RawClient(socket));
  return { server, accepted, port: server.address().port };
}

test('a dialled connection is greeted, listed and served like any other', () =>
  withFake(letters, async (ctx) => {
    const { server, accepted, port } = await listening();
    ctx.onConnect((connection) => connection.send(P({ rest: 'hello' })));
    const connection = await ctx.dial(`127.0.0.1:${port}`);
    const app = await accepted;
    server.close();
    assert.deepEqual(
      [connection.remotePort, ctx.connections, await ctx.nextConnection()],
      [port, [connection], connection],
    );
    beExpect(ctx, Q, A({ rest: '' }));
    app.socket.end('Q\n');
    assert.deepEqual(await app.readToEnd(), { bytes: Buffer.from('Phello\nA\n'), ending: 'FIN' });
  }));

test('a dial that cannot connect says why, and a misspelt option is refused', () =>
  withFake(letters, async (ctx) => {
    const { server, port } = await listening();
    await once(server.close(), 'close');
    await assert.rejects(ctx.dial({ port }), {
      code: 'CANNOT_DIAL',
      message: /^Cannot dial 127.0.0.1:\d+: .*ECONNREFUSED/,
    });
    await assert.rejects(ctx.dial({ port, hots: 'a' }), { code: 'BAD_ARGUMENT', message: /unknown option 'hots'/ });
    await assert.rejects(connect(letters, { port }), { code: 'UPSTREAM_FAILED', message: /refused the connection/ });
  }));

test('a dial with TLS checks the certificate, and gives up at its timeout', () =>
  withFake(letters, { tls: true }, (app) =>
    withFake(letters, async (ctx) => {
      await assert.rejects(ctx.dial({ port: app.port, tls: true }), { code: 'CANNOT_DIAL', message: /certificate/ });
      assert.equal((await ctx.dial(app)).certificate.subject, 'CN=localhost');
      const { server, accepted, port } = await listening();
      await assert.rejects(ctx.dial({ port, tls: true, timeout: 200 }), { code: 'TIMED_OUT' });
      server.close();
      await (await accepted).ending;
    }),
  ));

test('connect gives replies to calls, and pushes and further replies to next', () =>
  withFake(letters, async (app) => {
    app.onConnect((connection) => connection.send(P({ rest: 'hello' })));
    beStub(app, Q, ({ rest }) => [A({ rest }), A({ rest: 'more' })]);
    const logged = beExpect(app, W, noReply);
    const peer = await connect(letters, app);
    assert.deepEqual(await peer.call(Q({ rest: '1' })), A({ rest: '1' }));
    assert.deepEqual([await peer.next(A), await peer.next()], [A({ rest: 'more' }), P({ rest: 'hello' })]);
    await assert.rejects(peer.next(P, { timeout: 1 }), { code: 'TIMED_OUT' });
    assert.equal(await peer.call(W({ rest: '' })), undefined);
    const waiting = assert.rejects(peer.next(), { code: 'CONNECTION_CLOSED' });
    await peer.close();
    await Promise.all([waiting, (await logged).connection.disconnected()]);
    await assert.rejects(peer.call(Q({ rest: '' })), { code: 'CONNECTION_CLOSED' });
  }));

test('what the server does wrong reaches a call, or else the close', () =>
  withFake(letters, async (app) => {
    beExpect(app, Q, fault.close());
    await using calling = await connect(letters, app);
    await assert.rejects(calling.call(Q({ rest: '' })), { message: /closed the connection before it answered Q/ });
    await app.nextConnection();
    const idle = await connect(letters, app);
    const connection = await app.nextConnection();
    connection.send(fault.raw('junk\n'));
    await connection.disconnected();
    await assert.rejects(idle.close(), { code: 'UPSTREAM_FAILED', message: /sent what cannot be read/ });
  }));

test('a call whose reply is optional gives it, or undefined if the server leaves it out', () => {
  const Done = message('Done', { letter: field.constant(field.text(1), 'D') });
  const Maybe = message(
    'Maybe',
    { letter: field.constant(field.text(1), 'M'), rest: field.text('rest') },
    { replies: [Done], optionalReply: ({ rest }) => rest !== 'must' },
  );
  const protocol = lettersProtocol({ requests: [Maybe, Q] });
  return withFake(protocol, async (app) => {
    beStub(app, Maybe, ({ rest }) => (rest === 'yes' ? Done() : noReply));
    beStub(app, Q, A({ rest: '' }));
    await using peer = await connect(protocol, app);
    const calls = [Maybe({ rest: 'yes' }), Maybe({ rest: 'no' }), Q({ rest: '' })].map((request) => peer.call(request));
    assert.deepEqual(await Promise.all(calls), [Done(), undefined, A({ rest: '' })]);
    const owed = peer.call(Maybe({ rest: 'must' }));
    await app.verify();
    app.broadcast(fault.close());
    await assert.rejects(owed, { code: 'UPSTREAM_FAILED' });
  });
});

test('connect speaks HTTP too', () => {
  const Get = route('Get', 'GET /:name');
  const api = httpProtocol({ name: 'api', requests: [Get] });
  return withFake(api, async (app) => {
    beExpect(app, Get, ({ params }) => respond(200, params));
    await using peer = await connect(api, app.url);
    assert.deepEqual((await peer.call(Get({ params: { name: 'a' } }))).body, { name: 'a' });
  });
});

test('many calls at once over HTTP/1.1 raise no warning of Node', () => {
  const Get = route('Get', 'GET /');
  const web = httpProtocol({ name: 'web', requests: [Get] });
  return withFake(web, async (ctx) => {
    const warnings = [];
    const note = ({ name }) => warnings.push(name);
    process.on('warning', note);
    beStub(ctx, Get, respond(204));
    await using peer = await connect(web, ctx);
    await Promise.all(Array.from({ length: 12 }, () => peer.call(Get({}))));
    process.off('warning', note);
    assert.deepEqual(warnings, []);
  });
});

test.run();
