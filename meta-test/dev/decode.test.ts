import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { defineProtocol, field, framing, message } from 'wirefake';
import { decodeInput } from '../../src/dev/commands/decode.js';
import { explain } from '../../src/dev/commands/explain.js';
import { readingsOf } from '../../src/dev/commands/readings.js';
import { hex } from '../../test/support/raw-client.js';
import { cli } from '../../test/support/serve.js';
import { test } from '../../test/support/test.js';
import { captureOf, exchanges, tcp } from '../importers/capture/make-capture.js';
import { ping } from '../support/ping.js';
import { Project, pingModule } from './support/project.js';

const project = new Project({
  'protocol.ts': pingModule('export { ping };'),
  'capture.bin': hex('02 01 07  03 02 1b 41'),
});
const attempt = (protocol, input: string | Buffer, { format, ...flags } = {}) =>
  decodeInput(protocol, { bytes: Buffer.from(input), format, label: '' }, flags);

function decoded(protocol, input: string | Buffer, flags?) {
  const { messages, error } = attempt(protocol, input, flags);
  assert.equal(error, undefined);
  return messages.map(({ message }) => message);
}

test('a binary file is explained frame by frame and field by field', async () => {
  const stdout = `Ping (request, 2 bytes)
  offset  size  bytes  field  value
       0     1  01     op     (on the wire only)
       1     1  07     id     7

Log (request, 3 bytes)
  offset  size  bytes  field  value
       0     1  02     op     (on the wire only)
       1     2  1b 41  line   "\\x1BA"
`;
  assert.deepEqual(await project.run(['decode', 'protocol.ts', 'capture.bin']), { code: 0, stdout, stderr: '' });
});

test('hex comes from the arguments or from standard input, and a reply is told from a request', async () => {
  const results = await Promise.all([
    project.run(['decode', 'protocol.ts', '0x03', '81 07', '0A', '--json']),
    project.run(['decode', 'protocol.ts', '--json'], '00000000: 0381 070a                                ....\r\n'),
  ]);
  for (const { stdout } of results) assert.equal(stdout, '{"$type":"Pong","id":7,"value":10}\n');
});

test('the frames before a bad one are explained, and then its field is named', async () => {
  const { code, stdout, stderr } = await project.run(['decode', 'protocol.ts', '020107 0101']);
  assert.match(stdout, /^Ping /);
  assert.match(stderr, /^wirefake: Cannot decode Ping, field id at offset 1: needs 1 byte.*\n.*01.*\n +\^\^/);
  assert.equal(code, 1);
});

test('a missing file, a typo in hex and empty input are usage mistakes', async () => {
  await project.refuses(['decode', 'protocol.ts', 'nowhere.bin'], /neither a file nor hex: line 1: 'nowhere.bin'/);
  await project.refuses(['decode', 'protocol.ts'], /there are no bytes to decode/);
  assert.throws(() => attempt(ping, '02 01 0o'), /'0o' is not hex/);
});

test('bytes without their framing need --body, and the error says so', () => {
  assert.match(attempt(ping, '01 07').error.message, /decode with --body/);
  assert.deepEqual(decoded(ping, '01 07', { body: true }), [{ $type: 'Ping', id: 7 }]);
});

test('a file of digits is taken the way that decodes, and is never guessed at if both do', () => {
  const Digits = message('Digits', { text: field.text('rest') });
  const speaking = (cut) => defineProtocol({ name: 'digits', framing: cut, requests: [Digits] });
  assert.deepEqual(decoded(speaking(framing.lengthPrefixed({ length: field.digits(2) })), '041234'), [
    Digits({ text: '1234' }),
  ]);
  const lax = speaking(framing.untilEnd());
  assert.throws(() => attempt(lax, '4142'), /decodes both as hex and as it stands; add --format/);
  assert.deepEqual(decoded(lax, '4142', { format: 'hex' }), [Digits({ text: 'AB' })]);
  assert.deepEqual(decoded(lax, '4142', { format: 'binary' }), [Digits({ text: '4142' })]);
});

test('replies that look alike are read by --reply-to, or by their request in a followed stream', () => {
  const [A, B] = ['A', 'B'].map((name) => message(name, { value: field.u8 }));
  const requests = [A, B].map((reply, at) =>
    message(`Get${reply.$type}`, { op: field.constant(field.u8, at) }, { replies: [reply] }),
  );
  const twins = defineProtocol({ name: 'twins', framing: framing.fixed(1), requests });
  assert.deepEqual(decoded(twins, '01', { replyTo: 'GetB', format: 'hex' }), [B({ value: 1 })]);
  assert.deepEqual(decoded(twins, '01', { as: 'reply', format: 'hex' }), [A({ value: 1 })]);
  const types = decoded(twins, '00000000  01 00   ..\n    00000000  05 06   ..').map(({ $type }) => $type);
  assert.deepEqual(types, ['GetB', 'GetA', 'B', 'A']);
});

test('the Ethernet, IP and TCP headers of a captured packet are passed over', () => {
  const tcp = 'c0001b9e 00000001 00000001 5018 0200 0000 0000 020107';
  const v4 = `4500002b 00004000 40060000 7f000001 7f000001 ${tcp}`;
  const v6 = `60000000 00170640 ${'00'.repeat(32)} ${tcp}`;
  for (const packet of [v4, `${'00'.repeat(12)} 0800 ${v4} 000000`, `1e000000 ${v6}`]) {
    assert.deepEqual(decoded(ping, packet), [{ $type: 'Ping', id: 7 }]);
  }
});

/** A packet between two ports of loopback, in the layout of tcpdump -x. */
function captured(source: number, target: number, payload: string): string {
  const packet = hex(`45000000 00004000 40060000 7f000001 7f000001 ${'00'.repeat(12)} 5018 0200 0000 0000 ${payload}`);
  packet.writeUInt16BE(packet.length, 2);
  packet.writeUInt16BE(source, 20);
  packet.writeUInt16BE(target, 22);
  const rows = packet.toString('hex').match(/.{1,32}/g);
  const dump = rows.map((row, at) => `\t0x00${at}0:  ${row.match(/.{1,4}/g).join(' ')}\n`).join('');
  return `09:40:51.000001 IP 127.0.0.1.${source} > 127.0.0.1.${target}: Flags [P.]\n${dump}`;
}

test('captured packets are sorted by direction and connection, whichever port is the lower', () => {
  for (const server of [7070, 60_000]) {
    const one = [
      captured(50_000, server, '020107'),
      captured(server, 50_000, ''),
      captured(server, 50_000, '03810701'),
    ];
    const exchange = [
      { $type: 'Ping', id: 7 },
      { $type: 'Pong', id: 7, value: 1 },
    ];
    assert.deepEqual(decoded(ping, one.join('')), exchange);
    const two = [captured(50_001, server, '0201'), ...one, captured(50_001, server, '08')];
    assert.deepEqual(decoded(ping, two.join('')), [{ $type: 'Ping', id: 8 }, ...exchange]);
  }
});

test('a capture file is reassembled and decoded by connection, and what is wrong with it is said', async () => {
  const one = tcp(exchanges('\x02\x01', '', '\x07', '\x03\x81\x07\x01'));
  const midway = tcp(exchanges('\x08\x02\x01\x09', '\x03\x81\x09\x02'), { clientPort: 50_001 }).slice(3);
  const segments = [
    ...one.slice(0, 3),
    one[5],
    one[3],
    one[3],
    ...one.slice(6),
    ...midway,
    ...tcp(exchanges('x'), { port: 80 }),
  ];
  project.save('ping.pcap', gzipSync(captureOf(segments)));
  const [{ code, stdout, stderr }] = await Promise.all([
    project.run(['decode', 'protocol.ts', 'ping.pcap', '--port', '7070']),
    project.refuses(
      ['decode', 'protocol.ts', 'ping.pcap'],
      /several services; choose one with --port: 7070\/tcp .* 80\/tcp/,
    ),
  ]);
  assert.deepEqual(stdout.match(/^\S.*/gm), [
    'Ping (request, 2 bytes)',
    'Pong (reply, 3 bytes)',
    'Connection 2',
    'Ping (request, 2 bytes)',
    'Pong (reply, 3 bytes)',
  ]);
  assert.match(
    stderr,
    /^Warning: Connection 2 is joined in the middle of a frame, so 1 byte from the client cannot be read.\n$/,
  );
  assert.equal(code, 0);
});

test('replies with no frame around them are cut by the request that they answer', () => {
  const replies = [message('Short', { value: field.u8 }), message('Long', { value: field.u16be })];
  const requests = replies.map((reply, at) =>
    message(`Get${at}`, { op: field.constant(field.u8, at) }, { replies: [reply] }),
  );
  const bare = defineProtocol({ name: 'bare', framing: framing.selfDelimiting(), requests });
  const values = decoded(bare, 'Follow: tcp,raw\n0100\n\t010203').map(({ value }) => value);
  assert.deepEqual(values, [undefined, undefined, 0x102, 3]);
});

test('phases are followed, on both sides or on the one that was given', () => {
  const word = (text) => field.constant(field.text(text.length), text);
  const [Go, No, Kept] = ['go', 'no', 'kept'].map((text) => message(text, { word: word(text) }));
  const Data = message('Data', { word: word('DATA') }, { replies: [Go, No] });
  const Mail = message('Mail', { word: word('To'), text: field.text('rest') }, { replies: [Kept] });
  const lines = framing.delimited({ end: '\n' });
  const smtp = defineProtocol({
    name: 'smtp',
    framing: lines,
    requests: [Data],
    phases: { mail: { framing: { requests: framing.delimited({ end: '\n.\n' }), replies: lines }, requests: [Mail] } },
    transitions: [
      { after: Go, phase: 'mail' },
      { after: Kept, phase: 'start' },
    ],
  });
  const types = (input, flags?) =>
    decoded(smtp, input, flags)
      .map(({ $type }) => $type)
      .join(' ');
  const asked = 'DATA\nDATA\nTo\nDATA\n.\nDATA\n';
  const followed = [
    'Follow: tcp,raw',
    Buffer.from(asked).toString('hex'),
    `\t${Buffer.from('no\ngo\nkept\n').toString('hex')}`,
  ];
  assert.equal(types(followed.join('\n')), 'Data no Data go Mail kept Data');
  assert.equal(types(asked), 'Data Data Mail Data');
  assert.equal(types('no\ngo\nkept\n'), 'no go kept');
  assert.equal(types('To you', { body: true }), 'Mail');
});

const bytes = Buffer.from(Array.from({ length: 135_000 }, (_, at) => [2, 1, Math.floor(at / 3) % 256][at % 3]));
const rows = bytes.toString('hex').match(/.{1,32}/g);

test('a long input is decoded as it comes, before its end has been written', async () => {
  const child = spawn(process.execPath, [cli, 'decode', 'protocol.ts', '--json'], { cwd: project.cwd });
  child.stdin.write(rows.join('\n'));
  await once(child.stdout, 'readable');
  child.stdin.end();
  const lines = (await text(child.stdout)).trimEnd().split('\n');
  assert.deepEqual([lines.length, lines.at(-1)], [45_000, '{"$type":"Ping","id":199}']);
});

test('each form of hex gives the same bytes wherever its text is cut', () => {
  const dump = rows
    .slice(0, 400)
    .map((row, at) => `${(at * 16).toString(16).padStart(8, '0')}: ${row.match(/.{1,4}/g).join(' ')}\r\n`);
  const forms = [
    dump.join(''),
    `${rows.slice(0, 200).join('\n')} /* ${'a\n'.repeat(400)} */ ${rows.slice(200, 400).join(' ')}`,
    bytes.toString('hex', 0, 6400).replace(/.{75}/g, '$&\n'),
  ];
  for (const file of [...forms.map((form) => Buffer.from(form)), Buffer.from(forms[0], 'utf16le').swap16()]) {
    const [reading] = readingsOf({ bytes: file.subarray(0, 4097), goesOn: true, format: 'hex' }).readings;
    const read = reading.begin([]);
    const chunks = [];
    for (let at = 0; at < file.length; at += 333) chunks.push(...read(file.subarray(at, at + 333), false));
    chunks.push(...read(Buffer.alloc(0), true));
    assert.ok(Buffer.concat(chunks.map((chunk) => chunk.bytes)).equals(bytes.subarray(0, 6400)));
  }
});

test('bytes that stop in the middle of a frame are blamed on the input, after the frames before them', () => {
  const { messages, error } = attempt(ping, '02 01 07 02 01');
  assert.equal(messages.length, 1);
  assert.match(error.message, /^The input ends in the middle of a frame: expected 3 bytes, received 2\n/);
});

test('a custom message is explained by its values, with no offsets', () => {
  const Line = message.custom('Line', {
    decode: (body) => ({ words: `${body}`.split(' ') }),
    encode: () => Buffer.of(),
  });
  const lines = defineProtocol({ name: 'lines', framing: framing.delimited({ end: '\n' }), requests: [Line] });
  assert.match(explain(attempt(lines, 'hello you\n').messages[0]), /^ +words\[1\] +"you"$/m);
});

test.run();
