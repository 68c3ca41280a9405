import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import { fault, noReply } from 'wirefake';
import { JsonFormat } from '../../src/dev/commands/serve/json-format.js';
import { TextFormat } from '../../src/dev/commands/serve/text-format.js';
import { Terminal } from '../../src/dev/terminal.js';
import { test } from '../../test/support/test.js';
import { Log, Notice, Ping, Pong, ping } from '../support/ping.js';

const subject = { name: 'ping', protocol: ping };
const connection = { id: 12 };
const terminal = (isTTY: boolean, env = {}) => new Terminal(Object.assign(new PassThrough(), { isTTY }), env);

function logged(entry, { hex = false, screen = terminal(false) } = {}): string[] {
  const format = new TextFormat(screen, hex);
  format.fit([subject]);
  return format.lines({ connection, ...entry }, subject).map((line) => line.replace(/\d\d:\d\d:\d\d\.\d{3} {2}/, ''));
}

test('the log is coloured on a terminal alone, and never under NO_COLOR', () => {
  const entry = { kind: 'request', request: Ping({ id: 1 }) };
  const [plain] = logged(entry);
  const coloured = (screen: Terminal) => {
    const [line] = logged(entry, { screen });
    assert.equal(stripVTControlCharacters(line), plain);
    return line !== plain;
  };
  assert.equal(coloured(terminal(true)), true);
  assert.equal(coloured(terminal(true, { NO_COLOR: '' })), true);
  assert.equal(coloured(terminal(false, { FORCE_COLOR: '1' })), true);
  assert.equal(coloured(terminal(true, { NO_COLOR: '1', FORCE_COLOR: '1' })), false);
  assert.equal(coloured(terminal(true, { TERM: 'dumb' })), false);
});

test('replies, faults, noReply and pushes line up, with their bytes under --hex', () => {
  const answer = [fault.delay(50, Pong({ id: 1, value: 65 })), noReply, fault.reset()];
  assert.deepEqual(
    [...logged({ kind: 'answer', answer }, { hex: true }), ...logged({ kind: 'push', answer: Notice({ value: 2 }) })],
    [
      '#12   <- fault.delay  { ms: 50 }',
      '#12   <- Pong    { id: 1, value: 65 }',
      `    0000  ${'81 01 41'.padEnd(48)} ..A`,
      '#12   <- noReply',
      '#12   <- fault.reset',
      '#12   << Notice  { value: 2 }',
    ],
  );
});

test('control characters from the wire are escaped wherever they turn up', () => {
  const text = 'a\x1b[2J\x07\r\x9b\u202eb\n    at \x1b[31m';
  const request = { $type: 'Log', line: text, [text]: 1 };
  const entries = [
    { kind: 'request', request, bytes: Buffer.from(text) },
    { kind: 'parked', request },
    { kind: 'dropped', request, reason: text },
    { kind: 'error', error: new Error(text) },
    { kind: 'error', error: text },
  ];
  for (const entry of entries) {
    for (const line of [...logged(entry, { hex: true }), ...new JsonFormat(true).lines(entry, subject)]) {
      assert.doesNotMatch(line, /[^ -~]/);
    }
  }
  assert.match(logged(entries[0])[0], /a\\x1B\[2J\\x07\\r\\x9B\\u202Eb\\n/);
});

test('a huge message gives a short line, dump and stub', () => {
  const request = Log({ line: 'x'.repeat(1e6) });
  const lines = logged({ kind: 'request', request, bytes: Buffer.alloc(1e6) }, { hex: true });
  assert.ok(lines[0].length < 300 && lines.length < 300);
  assert.equal(lines.at(-1)?.trim(), '(995904 more bytes)');
  assert.equal(logged({ kind: 'parked', request })[1].trim(), 'beStub(ctx, Log, noReply);');
});

test.run();
