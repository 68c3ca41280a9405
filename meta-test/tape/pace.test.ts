import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { field, framing, message, withFake } from 'wirefake';
import { httpProtocol } from 'wirefake/http';
import { WebSocket, WebSocketServer } from 'ws';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { letters, lettersProtocol } from '../support/letters.js';

// A proxy reads one side no faster than the other side takes the bytes.

const Bulk = message('Bulk', { bytes: field.bytes('rest') });
const bulk = lettersProtocol({
  framing: framing.lengthPrefixed({ length: field.u32be }),
  requests: [Bulk],
  pushes: [Bulk],
});
const frame = Buffer.alloc(256 * 1024);
frame.writeUInt32BE(frame.length - 4);
/** Far more than the systems' buffers hold. */
const flood = Buffer.alloc(frame.length * 80, frame);
const timeout = 60_000;

async function listening(server) {
  await once(server, 'listening');
  return { port: server.address().port };
}

/** Resolves once the proxy has stopped taking frames, with how many it took. */
async function standstill(taken: () => number): Promise<number> {
  for (let before = -1, same = 0; same < 200; ) {
    before = taken();
    await new Promise(setImmediate);
    same = taken() === before && before > 0 ? same + 1 : 0;
  }
  return taken();
}

function countOf(ctx, kind: string): () => number {
  let seen = 0;
  ctx.observe((event) => void (event.kind === kind && seen++));
  return () => seen;
}

for (const from of ['upstream', 'client']) {
  test(`the ${from} is held back while the other side does not read, and all arrives in the end`, async () => {
    const server = net.createServer({ allowHalfOpen: true }).listen(0, '127.0.0.1').unref();
    await withFake(bulk, { upstream: await listening(server), timeout }, async (ctx) => {
      const taken = countOf(ctx, from === 'client' ? 'answer' : 'push');
      const client = net.connect({ host: ctx.host, port: ctx.port, allowHalfOpen: true });
      const [upstream] = await once(server, 'connection');
      const [sender, reader] = from === 'client' ? [client, upstream] : [upstream, client];
      sender.end(flood);
      assert.ok((await standstill(taken)) < 70, `${taken()} of 80 frames were taken`);
      let size = 0;
      for await (const chunk of reader) size += chunk.length;
      assert.equal(size, flood.length);
      sender.destroy();
    });
    server.close();
  });
}

for (const from of ['upstream', 'client']) {
  test(`so is the ${from} on a WebSocket`, async () => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    const web = httpProtocol({ name: 'web', websockets: { '/': bulk } });
    await withFake(web, { upstream: await listening(server), timeout }, async (ctx) => {
      const taken = countOf(ctx, from === 'client' ? 'answer' : 'push');
      // A mask of zeros costs nothing.
      const client = new WebSocket(ctx.url, { generateMask: (mask) => mask.fill(0) });
      const [[upstream]] = await Promise.all([once(server, 'connection'), once(client, 'open')]);
      const [sender, reader] = from === 'client' ? [client, upstream] : [upstream, client];
      let heard = 0;
      reader.on('message', () => heard++).pause();
      for (let sent = 0; sent < 80; sent++) sender.send(frame);
      sender.close();
      assert.ok((await standstill(taken)) < 70, `${taken()} of 80 frames were taken`);
      reader.resume();
      await once(reader, 'close');
      assert.equal(heard, 80);
    }).finally(() => server.close());
  });
}

test('a pipelined request or its reply costs no look at each one before it', async () => {
  const amount = 300;
  const server = net.createServer((socket) => socket.on('data', (sent) => socket.write(`${sent}`.replace(/Q/g, 'A'))));
  await withFake(letters, { upstream: await listening(server.listen(0, '127.0.0.1').unref()) }, async (ctx) => {
    const client = await RawClient.connect(ctx);
    let steps = 0;
    const restores = [new Map().keys(), new Set().keys()].map(Object.getPrototypeOf).map((iterator) => {
      const { next } = iterator;
      iterator.next = function () {
        steps++;
        return next.call(this);
      };
      return () => Object.assign(iterator, { next });
    });
    client.socket.end('Q\n'.repeat(amount));
    await client.read(2 * amount);
    for (const restore of restores) restore();
    assert.ok(steps < 50 * amount, `${steps} steps`);
  });
  server.close();
});

test.run();
