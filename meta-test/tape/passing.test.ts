import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { beExpect, beStub, defineProtocol, field, framing, message, noReply, withFake } from 'wirefake';
import { modbusTcp } from 'wirefake/modbus';
import { launch } from '../../src/dev/launch.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { A, letters, lettersProtocol, Q, W } from '../support/letters.js';
import { Log, ping } from '../support/ping.js';
import { timeout, withTapePath } from './rig.js';

/** Runs `body` with the address of a bare server, which has `script` deal with each connection. */
async function withServer(script: (peer: RawClient) => unknown, body) {
  const scripts = [];
  const server = net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    scripts.push(script(new RawClient(socket)));
    socket.unref();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    await body({ port: server.address().port });
    await Promise.all(scripts);
  } finally {
    server.close();
  }
}

const behind = (protocol, script, body) =>
  withServer(script, (upstream) =>
    withFake(protocol, { upstream, timeout }, async (ctx) => body(await RawClient.connect(ctx), ctx)),
  );

/** The same conversation through the proxy, as it is recorded, and from the tape alone. */
const liveAndReplayed = (protocol, script, converse) =>
  withTapePath(async (tape) => {
    const run = (options) =>
      withFake(protocol, { timeout, ...options }, async (ctx) => converse(await RawClient.connect(ctx), ctx));
    await withServer(script, async (upstream) => {
      await run({ upstream });
      await run({ upstream, tape });
    });
    await run({ tape });
  });

const expectText = async (peer: RawClient, text: string) =>
  assert.equal((await peer.read(text.length)).toString('latin1'), text);

const Numbered = message('Numbered', {
  letter: field.constant(field.text(1), 'R'),
  id: field.echo(field.text(1)),
  rest: field.text('rest'),
});
const Ask = message('Ask', { letter: field.constant(field.text(1), 'Q'), id: field.text(1) }, { replies: [Numbered] });

for (const replyOrder of ['request', 'any']) {
  const numbered = lettersProtocol({ requests: [Ask], replyOrder });
  for (const said of ['R1a\nP\nR1b\nR2\n', 'R2\nP\nR1a\nR1b\n', 'P\nR1a\nR2\nR1b\nP\n']) {
    const script = async (peer) => {
      await expectText(peer, 'Q1\nQ2\n');
      await peer.write(said);
    };
    const converse = async (client) => {
      await client.write('Q1\nQ2\n');
      await expectText(client, said);
    };
    const words = said.trim().replaceAll('\n', ' ');
    test(`${words} keeps its order, live and replayed, under replyOrder: '${replyOrder}'`, () =>
      liveAndReplayed(numbered, script, converse));
  }

  for (const slow of [false, true]) {
    test(`what follows a reply waits for a ${slow ? 'slow' : 'quick'} function, under replyOrder: '${replyOrder}'`, () => {
      const script = async (peer) => {
        await expectText(peer, 'Q1\nQ2\n');
        await peer.write('R1a\nR1b\nP\nR2\n');
      };
      return behind(numbered, script, async (client, ctx) => {
        beStub(ctx, Ask, async (request, connection) => {
          const reply = await connection.forward({ ...request });
          return slow ? delay(20, reply) : reply;
        });
        await client.write('Q1\nQ2\n');
        await expectText(client, 'R1a\nR1b\nP\nR2\n');
      });
    });
  }
}

test("the client's half-close passes, and all that the upstream says after it comes back", () => {
  const script = async (peer) => {
    assert.deepEqual(await peer.readToEnd(), { bytes: Buffer.from('Q1\nQ2\n'), ending: 'FIN' });
    for (const line of ['A1a\n', 'A1b\n', 'A2\n']) await peer.write(await delay(40, line));
    peer.socket.end();
  };
  return liveAndReplayed(letters, script, async (client) => {
    client.socket.end('Q1\nQ2\n');
    assert.deepEqual(await client.readToEnd(), { bytes: Buffer.from('A1a\nA1b\nA2\n'), ending: 'FIN' });
  });
});

test("the upstream's half-close passes, and it still hears the client", () => {
  let heard;
  const script = (peer) => {
    peer.socket.end('P\n');
    heard = peer.readToEnd();
  };
  return behind(letters, script, async (client) => {
    client.socket.allowHalfOpen = true;
    assert.deepEqual(await client.readToEnd(), { bytes: Buffer.from('P\n'), ending: 'FIN' });
    client.socket.end('W1\nW2\n');
    assert.deepEqual(await heard, { bytes: Buffer.from('W1\nW2\n'), ending: 'FIN' });
  });
});

test('filler, and a length that is spelt at length, pass both ways and are replayed', () => {
  const Padded = message('Padded', { op: field.constant(field.u8, 0x81), spare: field.filler(2), id: field.u8 });
  const Get = message('Get', { op: field.constant(field.u8, 1), spare: field.filler(2) }, { replies: [Padded] });
  const protocol = defineProtocol({
    name: 'padded',
    framing: framing.lengthPrefixed({ length: field.berLength }),
    requests: [Get],
  });
  const [request, reply] = [hex('82 0003 01 1234'), hex('81 04 81 abcd 07')];
  const script = async (peer) => {
    assert.deepEqual(await peer.read(request.length), request);
    await peer.write(reply);
  };
  return liveAndReplayed(protocol, script, async (client) => {
    await client.write(request);
    assert.deepEqual(await client.read(reply.length), reply);
  });
});

test('keep-alives pass both ways', () => {
  const protocol = lettersProtocol({ framing: framing.lengthPrefixed({ length: field.u8, keepAlive: true }) });
  const script = async (peer) => {
    await expectText(peer, '\0\x01Q\0');
    await peer.write('\0\x01A\0');
  };
  return behind(protocol, script, async (client) => {
    await client.write('\0\x01Q\0');
    await expectText(client, '\0\x01A\0');
  });
});

for (const [name, requests] of Object.entries({ 'a framing alone': [], 'some messages declared': [Q] })) {
  test(`with ${name}, a greeting and frames that are not declared pass, are recorded and are replayed`, () => {
    const script = async (peer) => {
      await peer.write('hello\n');
      for (const [asked, said] of [
        ['x1\n', 'y1\n'],
        ['one-way\nQ\n', 'A\nnews\n'],
        ['x2\n', 'y2\ny3\n'],
      ]) {
        await expectText(peer, asked);
        await peer.write(said);
      }
    };
    return liveAndReplayed(lettersProtocol({ requests, pushes: [] }), script, async (client, ctx) => {
      await expectText(client, 'hello\n');
      for (const [asked, said] of [
        ['x1\n', 'y1\n'],
        ['one-way\nQ\n', 'A\nnews\n'],
        ['x2\n', 'y2\ny3\n'],
      ]) {
        await client.write(asked);
        await expectText(client, said);
      }
      assert.deepEqual({ ...ctx.requests()[0] }, { $type: '(undeclared)', bytes: Buffer.from('x1') });
    });
  });
}

test('a damaged frame of a declared type fails a test, and passes under serve', async () => {
  const Pay = message('Pay', { verb: field.constant(field.text(3), 'PAY'), amount: field.digits(2) });
  const protocol = lettersProtocol({ requests: [Pay], pushes: [] });
  for (const [frame, code] of [
    ['PAYxx\n', 'BAD_FIELD'],
    ['PAY123\n', 'MESSAGE_TOO_LONG'],
    ['PA\n', 'UNKNOWN_MESSAGE'],
  ]) {
    const run = behind(
      protocol,
      () => {},
      (client, ctx) => {
        beExpect(ctx, Pay, noReply, { times: 0 });
        return client.write(frame);
      },
    );
    await assert.rejects(run, { code });
    const script = async (peer) => peer.write(await peer.read(frame.length));
    await withServer(script, async (upstream) => {
      const fake = await launch(protocol, { upstream }, false);
      const client = await RawClient.connect(fake.context());
      await client.write(frame);
      await expectText(client, frame);
      await fake.stop();
    });
  }
});

test('a Modbus write to unit 0 gets no reply, and holds up neither a read nor the stop', () => {
  const [write, read, reply] = [
    '0001 0000 0006 00 06 0001 0007',
    '0002 0000 0006 01 03 0001 0001',
    '0002 0000 0005 01 03 02 0007',
  ].map(hex);
  const script = async (peer) => {
    await peer.read(write.length + read.length);
    await peer.write(reply);
  };
  return liveAndReplayed(modbusTcp, script, async (client) => {
    await client.write(write, read);
    assert.deepEqual(await client.read(reply.length), reply);
  });
});

test('a request whose reply is optional holds up no answer of a stub behind it', () => {
  const Maybe = message('Maybe', { letter: field.constant(field.text(1), 'M') }, { replies: [A], optionalReply: true });
  return behind(
    lettersProtocol({ requests: [Maybe, Q, W] }),
    (peer) => expectText(peer, 'M\n'),
    async (client, ctx) => {
      beStub(ctx, Q, A({ rest: 'stub' }));
      await client.write('M\nQ\n');
      await expectText(client, 'Astub\n');
    },
  );
});

test('an upstream that cannot be reached is no failure while a silent client asks nothing of it', async () => {
  let upstream;
  await withServer(
    () => {},
    (address) => (upstream = address),
  );
  await withFake(defineProtocol({ name: 'log', framing: ping.framing, requests: [Log] }), { upstream }, async (ctx) => {
    await RawClient.connect(ctx);
    const connection = await ctx.nextConnection();
    await assert.rejects(connection.disconnected({ timeout: 400 }), { code: 'TIMED_OUT' });
  });
});

for (const how of ['passed', 'was forwarded']) {
  test(`what the upstream does after a reset with a request that ${how} before it fails no later test`, () => {
    let asked;
    const upstream = new Promise<RawClient>((resolve) => (asked = resolve));
    const script = (peer) => expectText(peer, 'Q\n').then(() => asked(peer));
    return behind(letters, script, async (client, ctx) => {
      if (how !== 'passed') beStub(ctx, Q, (request, connection) => connection.forward(request));
      await client.write('Q\n');
      const peer = await upstream;
      await ctx.reset();
      peer.socket.end();
      await peer.ending;
    });
  });
}

test('a keep-alive behind the one request of a connection opens no second one', () => {
  const stxEtx = framing.delimited({ start: '\x02', end: '\x03' });
  let asked;
  const heard = new Promise((resolve) => (asked = resolve));
  const script = async (peer) => {
    await expectText(peer, '\x02Q\x03');
    asked();
    await expectText(peer, '\r\n');
    peer.socket.end('\x02A\x03');
  };
  return behind(lettersProtocol({ framing: stxEtx, connection: 'per-request' }), script, async (client) => {
    await client.write('\x02Q\x03');
    await heard;
    await client.write('\r\n');
    await expectText(client, '\x02A\x03');
  });
});

test.run();
