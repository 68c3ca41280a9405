import assert from 'node:assert/strict';
import { beExpect, beStub, defineFake, defineProtocol, field, framing, message, noReply, withFake } from 'wirefake';
import { decodeInput } from '../../src/dev/commands/decode.js';
import { JsonFormat } from '../../src/dev/commands/serve/json-format.js';
import { ServedFake } from '../../src/dev/commands/serve/served-fake.js';
import { TextFormat } from '../../src/dev/commands/serve/text-format.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { hintsIn } from '../codec/hints/hints-of.js';
import { withInspector } from './inspector/with-inspector.js';

const Done = message('Done', { op: field.constant(field.u8, 2) });
const Get = message('Get', { op: field.constant(field.u8, 1), account: field.u32be }, { replies: [Done] });
const bank = defineProtocol({
  name: 'bank',
  framing: framing.lengthPrefixed({ length: field.u16be }),
  requests: [Get],
});
const where = { account: 7 };
const setup = (ctx) => void beStub(ctx, Get, Done(), { where });

const missed = hex('0005 01 07000000');
const MISSED = 'Get.account may be little-endian: field.u32le would give 7.';
const short = hex('0007 01 00000007');
const SHORT = /^A frame may have a length that counts the whole frame: .*counts: 'frame' \}\) would read/;

/** The hints of the error that a test ends with, once the fake has these bytes. */
async function reported(bytes: Buffer, body): Promise<string[]> {
  const error = await withFake(bank, async (ctx) => {
    await (await RawClient.connect(ctx)).write(bytes);
    await body(ctx);
  }).catch((thrown) => thrown);
  return hintsIn(error.message);
}

test('a report has the hint for a request that is parked, or that a stub took', async () => {
  const expectSeven = (ctx) => beExpect(ctx, Get, noReply, { where, timeout: 20 });
  const after = (first) => async (ctx) => {
    await first(ctx);
    await expectSeven(ctx);
  };
  assert.deepEqual(
    await reported(
      missed,
      after((ctx) => beExpect(ctx, Get, Done())),
    ),
    [MISSED],
  );
  const stubbed = (ctx) => Promise.all([setup(ctx), ctx.call(Get({ account: 0x07000000 }))]);
  await assert.rejects(withFake(bank, { timeout: 20 }, stubbed), ({ message: text }) => `${hintsIn(text)}` === MISSED);
});

test('a frame that never completes has its hint in the note of an unmet expectation', async () => {
  const [hint] = await reported(short, (ctx) => beExpect(ctx, Get, noReply, { timeout: 300 }));
  assert.match(hint, SHORT);
});

test('the log of serve has the same hints, as text and as JSON', async () => {
  const formats = [new TextFormat({ paint: (_, text) => text }, false), new JsonFormat(false)];
  let logged;
  const log = {
    write: (entry, subject) =>
      /parked|error/.test(entry.kind) && logged(formats.map((format) => format.lines(entry, subject).join('\n'))),
  };
  const served = await ServedFake.start('bank', defineFake(bank, setup), {}, log as never);
  const logOf = async (bytes: Buffer): Promise<string[]> => {
    const client = await RawClient.connect(served.fake.context());
    return new Promise((resolve) => {
      logged = resolve;
      client.socket.end(bytes);
    });
  };
  try {
    assert.match(hintsIn((await logOf(short))[0])[0], SHORT);
    const [text, json] = await logOf(missed);
    assert.deepEqual([hintsIn(text), JSON.parse(json).hints], [[MISSED], [MISSED]]);
  } finally {
    await served.close(false);
  }
});

test('the inspector has the same hints', () =>
  withInspector(
    async ({ send, get }) => {
      await send(missed, 'parked');
      assert.deepEqual((await get('/api/requests/1')).json.hints, [MISSED]);
      await send(hex('00000005 01 00000007'), 'error');
      assert.match(hintsIn((await get('/api/requests/2')).json.error.message)[0], /length: field.u32be/);
    },
    { protocol: bank, setup },
  ));

test('decode has the same hints', () => {
  const hintOn = (protocol, bytes, flags = {}) =>
    hintsIn(decodeInput(protocol, { bytes, format: 'binary', label: '' }, flags).error.message)[0];
  assert.match(hintOn(bank, short), SHORT);
  const named = defineProtocol({
    name: 'named',
    framing: framing.untilEnd(),
    requests: [message('M', { name: field.text(field.u16be) })],
  });
  assert.match(hintOn(named, hex('0100 41'), { body: true }), /field.text\(field.u16le\)/);
});

test.run();
