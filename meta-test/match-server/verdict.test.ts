import assert from 'node:assert/strict';
import { beExpect, beStub, noReply, startFake } from 'wirefake';
import { launch } from '../../src/dev/launch.js';
import { test } from '../../test/support/test.js';
import { C, letters, W } from '../support/letters.js';

const start = (timeout) => startFake(letters, { listen: false, timeout });
const send = (ctx, type, rest = '') => ctx.call(type({ rest })).catch(() => {});

test('with the timeout off, a stop still gives up on an unmet expectation', async () => {
  const ctx = await start(Infinity);
  beExpect(ctx, W, noReply);
  await assert.rejects(ctx.stop(), { code: 'UNMET_EXPECTATION', message: /matched 0 times in 3000 ms/ });
});

test('a stop gives up on a function that has no deadline of its own and never decides', async () => {
  const ctx = await start(20);
  beStub(ctx, W, () => new Promise(() => {}), { timeout: Infinity });
  send(ctx, W);
  await assert.rejects(ctx.stop(), { code: 'UNANSWERED_REQUEST', message: /has not finished deciding/ });
});

test('a failure in one scope ends the wait of a stop for the others', async () => {
  const ctx = await start(1_000_000_000);
  const [waiting, failing] = ['a', 'b'].map((rest) => ctx.scope({ rest }));
  beExpect(waiting, W, noReply);
  beExpect(failing, C, () => assert.fail('from the function'));
  const stopped = ctx.stop();
  setImmediate(() => setImmediate(() => send(ctx, C, 'b')));
  await assert.rejects(stopped, { message: 'from the function' });
});

test('of many expectations that run out together, the first and the last get a full report', async () => {
  const ctx = await start(1);
  const errors = await Promise.all(
    Array.from({ length: 50 }, () => beExpect(ctx, W, noReply).then(assert.fail, (error) => error)),
  );
  assert.deepEqual([...new Set(errors.map(({ code }) => code))], ['UNMET_EXPECTATION']);
  const marks = errors.map(({ message }) => (message.includes('no W arrived') ? 'F' : '.')).join('');
  assert.match(marks, /^F{20}\.{11}F{19}$/);
  await assert.rejects(ctx.stop(), /and 40 more unmet expectations/);
});

test('a fake outside a test keeps its first errors for a verification, and counts the others', async () => {
  const fake = await launch(letters, { listen: false }, false);
  const ctx = fake.context();
  beStub(ctx, W, ({ rest }) => assert.fail(`error ${rest}.`));
  const reportAfter = async (from, to) => {
    for (let turn = from; turn <= to; turn++) await send(ctx, W, String(turn));
    return (await ctx.verify().then(assert.fail, (error) => error)).message;
  };
  assert.match(await reportAfter(1, 20), /error 1\..*error 20\.$/s);
  assert.match(await reportAfter(21, 23), /error 20\.\n\nand 3 more errors$/);
  await fake.close(false);
});

test.run();
