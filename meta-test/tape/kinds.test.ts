import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { beStub, defineProtocol, fault, field, framing, message, withFake } from 'wirefake';
import { hl7Mllp } from 'wirefake/hl7';
import { WebSocketServer } from 'ws';
import { SocketClient } from '../../test/support/http-clients.js';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { Ping, Pong } from '../support/ping.js';
import { shop } from '../support/shop.js';
import { timeout, withServer, withTapePath, withUpstream } from './rig.js';

const lines = framing.delimited({ end: '\r\n' });

test("a WebSocket's JSON keeps its spelling around another id, and an undeclared text stays text", () =>
  withTapePath(async (path) => {
    const price = (id) => `{ "cents": 1.50, "op": "price", "id": ${id}, "also": 1 }`;
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    server.on('connection', (ws) => ws.on('message', (data) => ws.send(`${data}` === 'ping' ? 'pong' : price(1))));
    await once(server, 'listening');
    const talk = (id) => async (ctx) => {
      const client = await SocketClient.open(ctx, '/feed');
      client.send({ op: 'quote', id });
      assert.equal(await client.next(), price(id));
      client.ws.send('ping');
      assert.equal(await client.next(), 'pong');
    };
    const tape = { path, ignore: ['id'] };
    const upstream = `http://127.0.0.1:${server.address().port}`;
    await withFake(shop, { timeout, upstream, tape }, talk(1)).finally(() => server.close());
    await withFake(shop, { timeout, tape }, talk(250));
  }));

test('an HL7 reply keeps its empty fields around another control id and another patient', () =>
  withTapePath(async (path) => {
    const head = (type, id) => `\x0bMSH|^~\\&|A|B|C|D|20260101||${type}|${id}|P|2.5`;
    const asked = (id, name) => `${head('ADT^A01', id)}\rPID|1||||${name}\r\x1c\r`;
    const told = (id, name) => `${head('ACK', 'M1')}|||\rMSA|AA|${id}||\rPID|1||||${name}^^|\r\x1c\r`;
    const talk = (id, name) => async (ctx) => {
      const client = await RawClient.connect(ctx);
      client.socket.end(asked(id, name));
      assert.equal(`${(await client.readToEnd()).bytes}`, told(id, name));
    };
    const tape = { path, ignore: ['MSH-10'], redact: ['PID-5'] };
    const serve = (peer) => peer.read(1).then(() => peer.write(told('M1', 'Quimby')));
    await withServer(serve, (upstream) => withFake(hl7Mllp, { timeout, upstream, tape }, talk('M1', 'Quimby')));
    assert.doesNotMatch(readFileSync(path, 'utf8'), /Quimby|5175696d/);
    await withFake(hl7Mllp, { timeout, tape }, talk('M1', 'Quimby'));
    await withFake(hl7Mllp, { timeout, tape }, talk('M222', 'Li'));
  }));

test('a replay follows phases, with undeclared frames in one that another would take for its own', () =>
  withTapePath(async (tape) => {
    const word = (name, text, replies?) =>
      message(name, { word: field.constant(field.text(text.length), text) }, { replies });
    const [Go, Ok] = [word('Go', '354'), word('Ok', '250')];
    const Data = word('Data', 'DATA', [Go]);
    const Mail = message('Mail', { text: field.text('rest') }, { replies: [Ok] });
    const smtp = defineProtocol({
      name: 'smtp',
      framing: lines,
      requests: [Data],
      phases: {
        mail: { framing: { requests: framing.delimited({ end: '\r\n.\r\n' }), replies: lines }, requests: [Mail] },
      },
      transitions: [
        { after: Go, phase: 'mail' },
        { after: Mail, phase: 'start' },
      ],
    });
    const turns = [
      ['NOOP\r\n', '251\r\n'],
      ['DATA\r\n', '354\r\n'],
      ['a\r\nb\r\n.\r\n', '250\r\n'],
      ['QUIT\r\n', '221\r\n'],
    ];
    const serve = async (peer) => {
      for (const [asked, said] of turns) await peer.read(asked.length).then(() => peer.write(said));
    };
    const talk = async (ctx) => {
      const client = await RawClient.connect(ctx);
      for (const [asked, said] of turns) assert.equal(`${await client.write(asked).then(() => client.read(5))}`, said);
    };
    await withServer(serve, (upstream) => withFake(smtp, { timeout, upstream, tape }, talk));
    await withFake(smtp, { timeout, tape }, talk);
  }));

test('datagrams are recorded and replayed', () =>
  withTapePath(async (tape) => {
    const protocol = defineProtocol({ name: 'udp', framing: framing.datagram(), requests: [Ping] });
    const talk = async ({ host, port }) => {
      const socket = dgram.createSocket('udp4').bind(0, host);
      socket.send(Buffer.of(1, 7), port, host);
      assert.deepEqual((await once(socket, 'message').finally(() => socket.close()))[0], Buffer.of(0x81, 7, 5));
    };
    await withUpstream(protocol, { tape }, (ctx, real) => beStub(real, Ping, Pong({ value: 5 })) && talk(ctx));
    await withFake(protocol, { timeout, tape }, talk);
  }));

test('a frame that its framing would write otherwise replays as it came', () =>
  withTapePath(async (tape) => {
    const protocol = defineProtocol({
      name: 'long',
      framing: framing.lengthPrefixed({ length: field.berLength }),
      requests: [Ping],
    });
    const reply = Buffer.of(0x82, 0, 3, 0x81, 7, 5);
    const talk = async (ctx) => {
      const client = await RawClient.connect(ctx);
      await client.write(Buffer.of(2, 1, 7));
      assert.deepEqual((await client.readToEnd()).bytes, reply);
    };
    await withUpstream(
      protocol,
      { tape },
      (ctx, real) => beStub(real, Ping, fault.close(fault.raw(reply))) && talk(ctx),
    );
    await withFake(protocol, { timeout, tape }, talk);
  }));

test.run();
