import assert from 'node:assert/strict';
import { defineProtocol, field, framing, message } from 'wirefake';
import { decodeInput } from '../../src/dev/commands/decode.js';
import { explain } from '../../src/dev/commands/explain.js';
import { hex } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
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

test('a capture file is named as one, with the way to read it', () => {
  const pcap = hex(`d4c3b2a1 0200 0400 ${'00'.repeat(8)} 00000400 01000000`);
  assert.throws(() => attempt(ping, pcap), { message: /this is a capture file; pipe it through tshark/ });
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
