import assert from 'node:assert/strict';
import { withFake } from 'wirefake';
import { hl7Mllp } from 'wirefake/hl7';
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

test.run();
