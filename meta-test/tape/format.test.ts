import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { lstatSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { beStub, fault, startFake, withFake } from 'wirefake';
import { Client } from '../../src/client/client.js';
import { MOST, tooMuch } from '../../src/tape/format/limits.js';
import { test } from '../../test/support/test.js';
import { Ping, Pong, ping } from '../support/ping.js';
import { Account, account, GetAccount, Login, Logout, ledger, Session, Welcome } from './fixtures/ledger.js';
import { handWritten, timeout, untimed, withTapePath, withUpstream } from './rig.js';

// Every release must open this tape. If a change to wirefake makes it fail, the change is wrong, and not the tape.
const fixture = 'meta-test/tape/fixtures/version-1.jsonl';
const text = readFileSync(fixture, 'utf8');
// Where version 1 could say all, version 2 says it in the same way.
const current = text.replace('"version":1', '"version":2');
const options = { ignore: ['id'], redact: ['password', 'token'] };

/** All that a client hears in one whole visit. */
async function visit(address, id = 1) {
  const heard = [];
  const events = new EventEmitter();
  const client = new Client({
    protocol: ledger,
    address,
    timeout,
    onMessage: (message) => events.emit('heard', heard.push(message)),
  });
  await once(events, 'heard');
  const { token } = await client.request(Login({ id, user: 'ann', password: 'hunter-two' }));
  await client.request(GetAccount({ id: id + 1, token }));
  await client.request(Logout());
  await client.finished;
  return heard;
}

const replayed = [
  Welcome({ banner: 'LEDGER READY' }),
  Session({ id: 50, token: '00000001', note: 'Grüße € hunter-two' }),
  Account({ id: 51, ...account }),
];
const replay = (path) => withFake(ledger, { tape: { path, ...options }, timeout }, (ctx) => visit(ctx, 50));

function record(path) {
  return withUpstream(ledger, { tape: { path, mode: 'record', ...options } }, (ctx, real) => {
    real.onConnect((connection) => connection.send(Welcome({ banner: 'LEDGER READY' })));
    beStub(real, Login, ({ password }) => Session({ token: 'A1B2C3D4', note: `Grüße € ${password}` }));
    beStub(real, GetAccount, Account(account));
    beStub(real, Logout, fault.close());
    return visit(ctx);
  });
}

test('the version 1 tape opens, and its bytes, bigints and decimals survive', async () => {
  assert.deepEqual(await replay(fixture), replayed);
});

test('the same traffic is recorded as the same file', () =>
  withTapePath(async (path) => {
    await record(path);
    assert.equal(untimed(path), current);
  }));

test('a tape behind a symbolic link is recorded in its place', () =>
  withTapePath(async (path) => {
    writeFileSync(`${path}.real`, 'old');
    symlinkSync(`${path}.real`, path);
    await record(path);
    assert.deepEqual([lstatSync(path).isSymbolicLink(), untimed(`${path}.real`)], [true, current]);
  }));

test('a BOM, CRLF, UTF-16, blank lines and indentation read the same', () =>
  withTapePath(async (path) => {
    const windows = text.replaceAll('\n', '\r\n');
    const files = [
      `\ufeff${windows}`,
      text.replaceAll('\n', '\r').trimEnd(),
      `\n \n${text.replaceAll('\n', ' \t\n\n  ')}`,
      ...[`\ufeff${windows}`, text].flatMap((one) => [
        Buffer.from(one, 'utf16le'),
        Buffer.from(one, 'utf16le').swap16(),
      ]),
    ];
    for (const file of files) {
      writeFileSync(path, file);
      assert.deepEqual(await replay(path), replayed);
    }
  }));

test('a tape that is cut short anywhere does not pass for whole', () =>
  withTapePath(async (path) => {
    const bytes = Buffer.from(text.trimEnd());
    for (let size = 0; size < bytes.length; size++) {
      if (size % 7 && bytes[size] !== 0x0a && size < bytes.length - 20) continue;
      writeFileSync(path, bytes.subarray(0, size));
      await assert.rejects(startFake(ledger, { tape: path, upstream: '127.0.0.1:1' }), { code: 'TAPE_INVALID' });
    }
  }));

test('a person may delete, add and annotate lines, and write values more loosely', () =>
  withTapePath(async (path) => {
    const added = {
      note: 'added by hand',
      request: { $type: 'GetAccount', id: 0, token: 'GUEST   ' },
      answer: [{ $type: 'Account', ...account, number: 7, rate: 0.5, balance: '1.5', seal: { key: 'ab cd' } }],
    };
    const kept = text.split('\n').filter((line) => !line.includes('"request"'));
    writeFileSync(path, `${kept.join('\n')}${JSON.stringify(added)}\n`);
    const reply = await withFake(ledger, { tape: { path, ...options } }, (ctx) =>
      ctx.call(GetAccount({ id: 3, token: 'GUEST' })),
    );
    const seal = { key: Buffer.from([0xab, 0xcd]) };
    assert.deepEqual(reply, Account({ ...account, id: 3, number: 7n, rate: 0.5, balance: '1.50', seal }));
  }));

test('a value that does not fit is found at the start on a line with secrets too', () =>
  withTapePath(async (path) => {
    writeFileSync(path, text.replace('café', 'cafe\u0301'));
    const message = /, line 4: Cannot encode Account, field memo/;
    await assert.rejects(startFake(ledger, { tape: path }), { code: 'TAPE_INVALID', message });
  }));

test('a file past the limit is refused unread, and a line past the checked start when it is played', () =>
  withTapePath(async (path) => {
    const line = (id, value) => ({ request: Ping({ id }), answer: [Pong({ value })] });
    writeFileSync(path, handWritten({ note: ' '.repeat(2 ** 22), ...line(1, 1) }, line(2, 2), line(3, 300)));
    const ask = (id) => withFake(ping, { tape: path }, (ctx) => ctx.call(Ping({ id })));
    assert.equal((await ask(2)).value, 2);
    await assert.rejects(ask(3), { code: 'TAPE_INVALID', message: /line 4: Cannot encode Pong, field value/ });
    // The file is sparse, and takes no room.
    truncateSync(path, 2 ** 33 + 1);
    await assert.rejects(ask(1), { code: 'TAPE_INVALID', message: /is larger than 8 GB/ });
  }));

test('a line with more values than the heap could hold is refused, and commas in a text are no values', () => {
  const commas = '0,'.repeat(MOST.lineValues + 1);
  assert.match(tooMuch(`[${commas}0]`, commas.length), /has more than \d+ keys and values/);
  assert.equal(tooMuch(`["\\"${commas}"]`, commas.length), undefined);
  assert.match(tooMuch('', MOST.lineBytes + 1), /is longer than \d+ MB/);
});

test('a bad line is named by its number, with what is wrong', () =>
  withTapePath(async (path) => {
    const request = Ping({ id: 1 });
    const good = handWritten({ request, answer: [Pong({ value: 1 })] });
    const third = (line) => good.replace('{"end"', `${typeof line === 'string' ? line : JSON.stringify(line)}\n{"end"`);
    const files = [
      ['', 'is empty'],
      [good.replace('{"end":true}', ''), 'has been cut short'],
      [
        good.replace('"version":2', '"version":3'),
        'line 1: the format version is 3, and this release reads 1 and 2; upgrade',
      ],
      [good.slice(good.indexOf('\n')), 'line 2: a tape starts with'],
      [good + good, 'line 4: a second header'],
      [Buffer.from(third({ note: 'é' }), 'latin1'), 'line 3: this is not UTF-8 text'],
      [third('<<<<<<< HEAD\u001b[2J'), 'line 3: this is not JSON'],
      [third([1]), 'line 3: expected an object'],
      [third({ request, answers: [] }), "line 3: unknown key 'answers'"],
      [third({ request, answer: Pong({ value: 1 }) }), 'line 3: answer must be a list'],
      [third({ request: { id: 1 } }), 'line 3: request must be a message'],
      [third({ request, answer: [{ push: Pong({ value: 1 }) }] }), 'line 3: Pong is no push'],
      [third({ request, answer: [{ reply: Pong({ value: 1 }), afer: 1 }] }), "line 3: unknown key 'afer'; a reply"],
      [third({ request, answer: [{ reply: Pong({ value: 1 }), after: '1' }] }), 'line 3: after must be milliseconds'],
      [third({ request, answer: [{ reply: Pong({ value: 1 }), wire: 5 }] }), 'line 3: wire must be text'],
      [third({ request, answer: [{ reply: Pong({ value: 1 }), to: 4 }] }), 'line 3: to is 4, and no line before'],
      [third({ continues: 4 }), 'line 3: continues is 4, and no line before'],
      [third({ request, close: 'yes' }), 'line 3: close must be true or false'],
      [third({ request: { $type: 'Pign' } }), 'line 3: Pign is no request of ping; there are Ping, Log'],
      [third({ request, answer: [request] }), 'line 3: Ping is no reply to Ping and no push'],
      [third({ greeting: [Pong({ value: 1 })] }), 'line 3: Pong is no push'],
      [third({ greeting: [{ $type: 'Notice', value: 300 }] }), 'line 3: Cannot encode Notice, field value'],
      [third({ request, answer: [Pong({ value: 300 })] }), 'line 3: Cannot encode Pong, field value'],
      [third({ request: Ping({ id: { $bigint: 'x' } }) }), "line 3: id: expected a whole number, got 'x'"],
      [third({ request: Ping({ id: { $redacted: 5 } }) }), 'line 3: $redacted must be a name'],
    ];
    for (const [file, words] of files) {
      writeFileSync(path, file);
      await assert.rejects(startFake(ping, { tape: path }), ({ code, message }) => {
        assert.equal(code, 'TAPE_INVALID');
        assert.ok(
          message.startsWith(`The tape ${path}`) && message.includes(words) && !message.includes('\u001b'),
          message,
        );
        return true;
      });
    }
  }));

test.run();
