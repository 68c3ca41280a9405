import assert from 'node:assert/strict';
import { beExpect, beStub, defineProtocol, framing, message, noReply, startFake, withFake } from 'wirefake';
import { test } from '../../test/support/test.js';

// A custom message has no shape, so any pattern meets any value.
let sent;
const Any = message.custom('Any', { decode: () => ({ ...sent }), encode: () => Buffer.of(0) });
const any = defineProtocol({ name: 'any', framing: framing.fixed(1), requests: [Any] });

function send(ctx, fields) {
  sent = fields;
  return ctx.call(Any(fields)).catch(() => {});
}

/** Whether a stub takes the request, which it finds by the index, and whether a list has it, which uses none. */
const verdicts = (where, fields) =>
  withFake(any, { listen: false, unmatched: noReply }, async (ctx) => {
    const stub = beStub(ctx, Any, noReply, { where });
    await send(ctx, fields);
    return [stub.hits, ctx.count(Any, where)];
  });

async function explanation(pattern, value) {
  const ctx = await startFake(any, { listen: false, unmatched: noReply });
  await send(ctx, { v: value });
  beExpect(ctx, Any, noReply, { where: { v: pattern }, timeout: 1 });
  const { message } = await ctx.stop().then(assert.fail, (error) => error);
  return / {4}(v[:[.].*)$/m.exec(message)?.[1];
}

test('each kind of pattern fits its own kind of value, and no other', async () => {
  for (const [pattern, value, fits] of [
    [new Date(5), new Date(5), true],
    [new Date(5), new Date(6), false],
    [new Date(5), 5, false],
    [5, new Date(5), false],
    [Number.NaN, Number.NaN, true],
    [0, -0, true],
    [/7/, 7, false],
    [/undefined/, undefined, false],
    [Buffer.from('a'), Uint8Array.of(97), true],
    [Buffer.from('a'), 'a', false],
    [7n, 7n, true],
    [7n, 7, false],
    [{}, 'text', false],
  ]) {
    const expected = [Number(fits), Number(fits)];
    assert.deepEqual(await verdicts({ v: pattern }, { v: value }), expected, `${pattern} on ${value}`);
    assert.deepEqual(await verdicts({ w: 1, v: pattern }, { v: value, w: 1 }), expected, `${pattern} beside another`);
  }
});

test('a report names the item, the function or the index at which a value departs', async () => {
  const long = 'x'.repeat(200);
  const wordy = new Function('v', `return v === '${long}'`);
  for (const [pattern, value, said] of [
    [[1, { n: 2 }], [1, { n: 3 }], /^v\[1\]\.n: expected 2, got 3$/],
    [[1], [1, 2], /^v: expected \[ 1 \], got \[ 1, 2 \]$/],
    [{ n: 1 }, 'text', /^v: expected \{ n: 1 \}, got 'text'$/],
    [(v) => v > 8, 7, /^v: 7 does not satisfy \(?v\)? ?=> ?v ?> ?8$/],
    [wordy, 7, /^v: 7 does not satisfy function anonymous\(v \) \{ return v === 'x{120}…$/],
    [`${long}a`, `${long}b`, /; from index 200, expected 'a', got 'b'$/],
    [`${long.slice(1)}a`, `${long.slice(1)}b`, /b'$(?<!from index.*)/],
    [Buffer.from(`${long.slice(150)}a`), Buffer.from(`${long.slice(150)}b`), /; from index 50, expected <Buffer 61>/],
    [long, undefined, /got undefined$/],
  ]) {
    assert.match(await explanation(pattern, value), said);
  }
});

test.run();
