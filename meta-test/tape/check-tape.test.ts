import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { beExpect, beStub, fault, noReply, withFake } from 'wirefake';
import { checkTape } from '../../src/tape/drift/check-tape.js';
import { test } from '../../test/support/test.js';
import { Log, Notice, Ping, Pong, ping, pingProtocol } from '../support/ping.js';
import { handWritten, timeout, withTapePath, withUpstream } from './rig.js';

const pong = (value) => Pong({ value });
const line = (id, ...answer) => ({ request: Ping({ id }), answer });

/** The differences between these lines and a fake that `setup` prepares, one row of text for each. */
async function drift(lines, setup, options = {}) {
  let rows;
  await withTapePath((tape) => {
    writeFileSync(tape, handWritten(...lines));
    return withFake(ping, { timeout }, async (real) => {
      await setup(real);
      const { differences } = await checkTape({
        protocol: ping,
        tape,
        address: `${real.host}:${real.port}`,
        timeout,
        ...options,
      });
      rows = differences.map((difference) => Object.values(difference).join(' | ').replace(`:${real.port}`, ''));
    });
  });
  return rows;
}

test('a system that does as recorded has no drift: greeting, one-way message, replies, push and close', async () => {
  const lines = [
    { greeting: [Notice({ value: 1 })] },
    { request: Log({ line: 'hi' }), answer: [Notice({ value: 2 })] },
    { ...line(1, pong(3), pong(4)), close: true },
  ];
  const rows = await drift(lines, (real) => {
    real.onConnect((connection) => connection.send(Notice({ value: 1 })));
    beExpect(real, Log, (_, connection) => connection.send(Notice({ value: 2 })) && noReply);
    beExpect(real, Ping, fault.close([pong(3), fault.delay(5, pong(4))]));
  });
  assert.deepEqual(rows, []);
});

test('each field that differs is listed, a wrong echo too, unless it is ignored', async () => {
  const lines = [{ greeting: [Notice({ value: 1 })] }, line(1, pong(1))];
  const setup = (real) => {
    real.onConnect((connection) => connection.send(Notice({ value: 5 })));
    beStub(real, Ping, Pong({ id: 9, value: 2 }));
  };
  assert.deepEqual(await drift(lines, setup), [
    '2 | greeting | Notice.value | 1 | 5',
    '3 | Ping | Pong.value | 1 | 2',
    '3 | Ping | Pong.id | 1 | 9',
  ]);
  assert.deepEqual(await drift(lines, setup, { ignore: ['value'] }), ['3 | Ping | Pong.id | 1 | 9']);
});

test('a reply or push too many or too few is drift', async () => {
  const extra = await drift([{ ...line(1, pong(1)), close: true }], (real) => {
    real.onConnect((connection) => connection.send(Notice({ value: 5 })));
    beStub(real, Ping, fault.close([pong(1), pong(2)]));
  });
  assert.deepEqual(extra, ['2 | Ping | reply | nothing | Pong', '2 | Ping | push | nothing | Notice']);
  const missing = await drift([line(1, pong(1), pong(2), Notice({ value: 1 }))], (real) =>
    beStub(real, Ping, fault.close(pong(1))),
  );
  assert.deepEqual(missing, ['2 | Ping | reply | Pong | nothing', '2 | Ping | push | Notice | nothing']);
});

test('a reset is drift for the rest of its connection, and other connections are checked all the same', async () => {
  const lines = [line(1, pong(1)), line(2, pong(1)), { ...line(3, pong(2)), connection: 2 }];
  const rows = await drift(lines, (real) => beStub(real, Ping, ({ id }) => (id === 1 ? fault.reset() : pong(1))));
  const reset =
    'Ping | reply | Pong | nothing: The server 127.0.0.1 reset the connection before it answered Ping (ECONNRESET)';
  assert.deepEqual(rows, [`2 | ${reset}`, `3 | ${reset}`, '4 | Ping | Pong.value | 2 | 1']);
});

test('a push that a request on another connection causes is waited for', async () => {
  const lines = [line(1, pong(0), Notice({ value: 7 })), { ...line(2, pong(0)), connection: 2 }];
  const rows = await drift(lines, (real) =>
    beStub(real, Ping, ({ id }) => (id === 1 || real.connections[0].send(Notice({ value: 7 }))) && pong(0)),
  );
  assert.deepEqual(rows, []);
});

test('a system that cannot be reached, a missing tape and a missing address are errors and not drift', async () => {
  await assert.rejects(
    drift([line(1, pong(1))], (real) => real.goDown()),
    { code: 'UPSTREAM_FAILED', message: /refused/ },
  );
  await assert.rejects(
    drift([], () => {}, { tape: 'no-such.jsonl' }),
    { code: 'TAPE_INVALID', message: /does not exist/ },
  );
  await assert.rejects(
    drift([], () => {}, { address: undefined }),
    { code: 'BAD_ARGUMENT' },
  );
});

test('a per-request tape is checked on a connection for each request, without what the recording ignored', () =>
  withTapePath(async (tape) => {
    const protocol = pingProtocol({ connection: 'per-request' });
    await withUpstream(protocol, { tape: { path: tape, ignore: ['Pong.value'] } }, async (ctx, real) => {
      beStub(real, Ping, (_, connection) => pong(connection.id));
      for (const id of [1, 2]) await ctx.call(Ping({ id }));
    });
    await withFake(protocol, { timeout }, async (real) => {
      beExpect(real, Ping, pong(0), { times: 2 });
      assert.deepEqual(await checkTape({ protocol, tape, address: real, timeout }), { exchanges: 2, differences: [] });
    });
  }));

test.run();
