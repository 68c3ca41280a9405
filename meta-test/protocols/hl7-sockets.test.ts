import assert from 'node:assert/strict';
import { beExpect, beStub, fault, noReply, withFake } from 'wirefake';
import { ack, acksFor, Hl7Message, hl7Mllp } from 'wirefake/hl7';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';

const timeout = 60_000;
const header = (id, rest = '') => `MSH|^~\\&|A|B|C|D|20260101||ADT^A01|${id}|P|2.5${rest}`;

/** The text of the next frame. */
async function nextFrame(client) {
  let text = '';
  while (!text.endsWith('\x1c\r')) text += (await client.read(1)).toString('latin1');
  return text.slice(1, -2);
}

test('a tape that the first release recorded replays', () => {
  const tape = {
    path: 'meta-test/protocols/fixtures/hl7-version-1.jsonl',
    mode: 'replay',
    ignore: ['MSH-7', 'MSH-10'],
  };
  return withFake(hl7Mllp, { timeout, tape }, async (ctx) => {
    const client = await RawClient.connect(ctx);
    for (const [text, answer] of [
      [`${header(7)}\rPID|1||||Doe^^|||\r`, 'MSA|AE|7|Doe'],
      [`${header(8, '|||NE|NE||8859/2')}\nPID|1||||\xa3\xf3d\xbc\\T\\\n`, 'MSA|AE|8|\xa3\xf3d\xbc\\T\\'],
      [`${header(9)}\rPID|1||||M\xfcller\rNTE|1||one\ntwo \\H\\x\\N\\`, 'MSA|AE|9|M\xc3\xbcller'],
    ]) {
      await client.write(`\v${text}\x1c\r`);
      assert.equal((await nextFrame(client)).split('\r')[1], answer);
    }
  });
});

const BHS = 'BHS|^~\\&|WARD|NORTH|EHR|SOUTH|20260101||||B7';
const batchOf = (...messages) => [BHS, ...messages, `BTS|${messages.length}`].join('\r');
const send = (client, ...texts) => client.write(...texts.map((text) => `\v${text}\x1c\r`));

/** The next frame, without its MSH segments and without what differs each time. */
async function outline(client) {
  const lines = (await nextFrame(client)).replace(/\d{14}\+0000/g, 'NOW').replace(/[0-9A-F]{20}/g, 'ID');
  return lines.split('\r').filter((line) => line && !line.startsWith('MSH'));
}

const ANSWERING_BHS = 'BHS|^~\\&|EHR|SOUTH|WARD|NORTH|NOW||||ID|B7';

const withReceiver = (body) =>
  withFake(hl7Mllp, { timeout }, async (ctx) => {
    beStub(ctx, Hl7Message, (request) => acksFor(request));
    await body(await RawClient.connect(ctx), ctx);
  });

test('bare messages of one frame are acknowledged in a frame each, and a batch in one batch', () =>
  withReceiver(async (client, ctx) => {
    await send(client, `${header(1)}\r${header(2)}`, batchOf(header(3), header(4, '|||AL|AL')), header(5));
    assert.deepEqual([await outline(client), await outline(client)], [['MSA|AA|1'], ['MSA|AA|2']]);
    assert.deepEqual(await outline(client), [ANSWERING_BHS, 'MSA|AA|3', 'MSA|CA|4', 'MSA|AA|4', 'BTS|3']);
    assert.deepEqual(await outline(client), ['MSA|AA|5']);
    assert.equal(ctx.count(Hl7Message), 5);
  }));

test('a batch is answered in its own order once its last answer is there', () =>
  withFake(hl7Mllp, { timeout }, async (ctx) => {
    const client = await RawClient.connect(ctx);
    await send(client, batchOf(header(1), header(2), header(3)), header(4));
    const answer = (id, reply) => beExpect(ctx, Hl7Message, reply, { where: { 'MSH-10.1': id } });
    await answer('4', (request) => ack(request));
    await answer('3', (request) => fault.delay(5, ack(request, 'AR')));
    await answer('2', noReply);
    await answer('1', (request) => ack(request, 'AE'));
    assert.deepEqual(await outline(client), [ANSWERING_BHS, 'MSA|AE|1', 'MSA|AR|3', 'BTS|2']);
    assert.deepEqual(await outline(client), ['MSA|AA|4']);
  }));

test('an empty batch gets an empty one, one that asks for nothing gets nothing, and a file counts its batches', () =>
  withReceiver(async (client) => {
    await send(
      client,
      batchOf(),
      batchOf(header(1, '|||NE|NE')),
      `FHS|^~\\&\r${batchOf(header(2))}\r${BHS}\r${header(3)}`,
    );
    assert.deepEqual(await outline(client), [ANSWERING_BHS, 'BTS|0']);
    const batches = [2, 3].flatMap((id) => [ANSWERING_BHS, `MSA|AA|${id}`, 'BTS|1']);
    assert.deepEqual(await outline(client), ['FHS|^~\\&|||||NOW||||ID|', ...batches, 'FTS|2']);
  }));

test('a fault in a batch strikes the connection, after the batch if that is whole', async () => {
  for (const [answer, sent] of [
    [(request) => fault.close(ack(request)), /MSA\|AA\|1.*MSA\|AA\|2\rBTS\|2/s],
    [fault.close(), /^$/],
  ]) {
    await withReceiver(async (client, ctx) => {
      beExpect(ctx, Hl7Message, answer, { where: { 'MSH-10.1': '2' } });
      await send(client, batchOf(header(1), header(2)));
      assert.match(`${(await client.readToEnd()).bytes}`, sent);
    });
  }
});

test('a proxy passes on a batch, odd bytes as they are, and a message that wants no acknowledgement', () =>
  withReceiver((_, real) =>
    withFake(hl7Mllp, { timeout, upstream: real }, async (ctx) => {
      const client = await RawClient.connect(ctx);
      const odd = `\xef\xbb\xbf${header(2)}\nPID|1|||\r\n `;
      await send(client, header(1, '|||NE|NE'), odd, batchOf(header(3), header(4)), header(5, '|||NE|NE'));
      assert.deepEqual(await outline(client), ['MSA|AA|2']);
      assert.deepEqual(await outline(client), [ANSWERING_BHS, 'MSA|AA|3', 'MSA|AA|4', 'BTS|2']);
      assert.equal(hl7Mllp.encodeRequest(real.requests(Hl7Message)[1]).toString('latin1'), `\v${odd}\x1c\r`);
    }),
  ));

test.run();
