import assert from 'node:assert/strict';
import fc from 'fast-check';
import { beStub, noReply, withFake } from 'wirefake';
import { ack, acksFor, Hl7Message, Hl7Reply, hl7Mllp, parseHl7 } from 'wirefake/hl7';
import { runNode } from '../../test/support/run-node.js';
import { test } from '../../test/support/test.js';
import { fuzzProtocol } from '../support/fuzz.js';

const bytesOf = (body) => (Buffer.isBuffer(body) ? body : Buffer.from(body, 'latin1'));
const frame = (body) => Buffer.concat([Buffer.of(0x0b), bytesOf(body), Buffer.of(0x1c, 0x0d)]);
const readAll = (body) => hl7Mllp.requestReader().push(frame(body));
const read = (body) => readAll(body)[0];
const written = (fields) => hl7Mllp.encodeRequest(Hl7Message(fields)).subarray(1, -2);
const sent = (reply, request?) => hl7Mllp.encodeReply(reply, request).subarray(1, -2).toString('latin1');
const raw = (hex) => Buffer.from(hex, 'hex').toString('latin1');
/** The same values, with nothing left of the bytes that they came from. */
const afresh = (message) => JSON.parse(JSON.stringify(message));

const header = ({ id = '1', from = 'A', type = 'ADT^A01^ADT_A01', version = '2.5', asks = '|', set = '' } = {}) =>
  `MSH|^~\\&|${from}|B|C|D|20260101||${type}|${id}|P|${version}|||${asks}||${set}`;
const lines = [header(), 'PID|1||||Doe', 'PV1|1|I'];
const admission = read(lines.join('\r'));

test('any mix of line ends, blank lines and padding gives the same values, and keeps its bytes', () => {
  const end = fc.constantFrom('\r', '\n', '\r\n', '\n\r', '\r\r', '\n\n', '\r\r\n', '\r \r', '\n\t\n', '\r\n \r\n');
  const start = fc.constantFrom('', '\xef\xbb\xbf', '\r\n', '\xef\xbb\xbf \n', ' ');
  const last = fc.oneof(end, fc.constantFrom('', '\r ', '\n ', '\r\x1a', '\r\0\0'));
  const same = (before, first, second, after) => {
    const text = `${before}${lines[0]}${first}${lines[1]}${second}${lines[2]}${after}`;
    assert.deepEqual(read(text), admission);
    assert.equal(written(read(text)).toString('latin1'), text);
  };
  fc.assert(fc.property(start, end, end, last, same), { seed: 1, numRuns: 500 });
});

test('a line end of the other kind is text where no segment follows it', () => {
  assert.equal(read(`${header()}\rNTE|one\nTWO\n  PID|x`)['NTE-1.1'], 'one\nTWO\n  PID');
  assert.equal(read(`${header()}\nNTE|one\rtwo\n`)['NTE-1.1'], 'one\rtwo');
});

test('a long value is read as a short one is', () => {
  const long = 'a'.repeat(300);
  const message = read(`${header()}\rNTE|${long}\\T\\^${long}\xfc&${long}\nb~${long}`);
  const values = ['NTE-1.1', 'NTE-1.2', 'NTE-1.2.2', 'NTE-1[2].1'].map((path) => message[path].slice(300));
  assert.deepEqual(values, ['&', 'ü', '\nb', '']);
});

test('odd spellings survive a copy, and a changed message is written from its values', () => {
  const text = `${header()}|||\nPID|1|^^||a\\X41\\~|M\xfc|c:\\dir|\n`;
  assert.equal(written({ ...read(text) }).toString('latin1'), text);
  const changed = written({ ...read(text), 'PID-1.1': '2' }).toString('latin1');
  assert.equal(changed.split('\r')[1], 'PID|2|||aA|M\xfc|c:\\E\\dir');
  assert.deepEqual(read(written({ ...read(text), 'PID-1.1': undefined }))['PID-1.1'], undefined);
  const grown = read(text);
  grown.segments.push('PV1');
  assert.match(written(grown).toString(), /\rPV1\r$/);
  assert.equal(written(parseHl7(`\n  ${header()}\n  PID|1|||\n`)).toString(), `${header()}\rPID|1|||\r`);
});

// The bytes come from Python's codecs. Each of the Asian ones holds a byte that is also a separator.
const sets = [
  ['US-ASCII', 'Doe', '446f65'],
  ['UTF8', 'ü€', 'c3bce282ac'],
  ['utf-8', 'ü€', 'c3bce282ac'],
  ['ASCII~UNICODE UTF-8', 'ü€', 'c3bce282ac'],
  ['ISO8859-1', 'ü', 'fc'],
  ['ISO_IR 101', 'Ł', 'a3'],
  ['ISO-8859-13', 'ė', 'eb'],
  ['Windows-1252', '€š', '809a'],
  ['CP1251', 'Иван', 'c8e2e0ed'],
  ['GB 18030-2000', '億乗€𠀀', '837c815ca2e395328236'],
  ['GBK', '億', '837c'],
  ['BIG-5', '許會', 'b35cb77c'],
  ['KS X 1001', '한국', 'c7d1b1b9'],
  ['Shift_JIS', 'ポ表ｱ', '837c955cb1'],
  ['~ISO IR87', '日本', '1b2442467c4b5c1b2842'],
  ['ASCII~ISO IR87~ISO IR159', 'a日丂', '611b2442467c1b24284430211b2842'],
  ['8859/1~8859/5', 'éИ', 'e91b2d4cb81b2d41'],
];

test('each character set is read, written and acknowledged, in the header too', () => {
  for (const [set, text, hex] of sets) {
    const wire = `${header({ set, from: raw(hex) })}\rPID|1||||${raw(hex)}^Jo\r`;
    const message = read(wire);
    assert.deepEqual([message['MSH-3.1'], message['PID-5.1'], message['PID-5.2']], [text, text, 'Jo'], set);
    assert.equal(written(afresh(message)).toString('latin1'), wire, set);
    const reply = sent(ack(message, 'AE', text));
    assert.ok(reply.includes(`|C|D|${raw(hex)}|B|`) && reply.endsWith(`|${set}\rMSA|AE|1|${raw(hex)}\r`), set);
  }
});

test('Japanese text is taken in both forms of its dashes, and as UTF-8 under its old MSH-18', () => {
  const set = '~ISO IR87';
  assert.equal(read(written(parseHl7(`${header({ set })}\nPID|１−３〜－`)))['PID-1.1'], '１－３～－');
  assert.equal(read(Buffer.from(`${header({ set })}\rPID|日本`))['PID-1.1'], '日本');
});

test('what is not in the declared set is refused, both ways', () => {
  for (const [set, hex] of [
    ['BIG-5', 'b3'],
    ['GB 18030-2000', 'ff41'],
    ['~ISO IR87', '93fa967b'],
    ['~ISO IR87', '1b2441467c1b2842'],
    ['CNS 11643-1992', 'c4a1'],
  ]) {
    assert.throws(() => read(`${header({ set })}\rPID|${raw(hex)}`), { code: 'BAD_FIELD', field: 'PID-1.1' }, set);
  }
  for (const set of ['BIG-5', 'Shift_JIS', 'windows-1252']) {
    assert.throws(() => written({ 'MSH-18.1': set, 'PID-5.1': 'a한' }), { message: /has no character '한'/ });
  }
  assert.throws(() => written({ 'MSH-18[2].1': 'ISO IR87', 'PID-5.1': '한' }), { field: 'PID-5.1' });
});

test('UTF-16 and UTF-32 are read in either order, with a mark or without, and answered alike', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const utf32 = (text) => Buffer.from(Uint32Array.from([...text], (one) => one.codePointAt(0)).buffer);
  // The first letter is 1C 0D in UTF-16LE, and the next two hold those bytes between them.
  const name = 'ജ\u1c20\u010d日😀';
  for (const encode of [utf16, (text) => utf16(text).swap16(), utf32, (text) => utf32(text).swap32()]) {
    for (const mark of ['', '\ufeff']) {
      const wire = encode(`${mark}${header({ set: 'UNICODE UTF-16' })}\rPID|1||||${name}\\T\\\r`);
      assert.equal(read(wire)['PID-5.1'], `${name}&`);
      assert.deepEqual(written(read(wire)), wire);
      const reply = bytesOf(sent(ack(read(wire), 'AE', '日')));
      assert.ok(reply.indexOf(encode(`${mark}MSH|`)) === 0 && reply.includes(encode('MSA|AE|1|日\r')));
    }
  }
  assert.equal(written({ 'MSH-18.1': 'UNICODE UTF-16' }).toString('hex', 0, 4), 'feff004d');
  assert.equal(read(`${header({ set: 'UNICODE UTF-16' })}\rPID|\xc3\xbc`)['PID-1.1'], 'ü');
  assert.equal(read(`\xef\xbb\xbf${header({ set: '8859/1' })}\rPID|\xc3\xbc`)['PID-1.1'], 'ü');
});

test('the library of character sets is loaded when a message needs it, by either build', async () => {
  const program = `
    import { createRequire } from 'node:module';
    const require = createRequire(process.cwd() + '/');
    const loaded = () => Object.keys(require.cache).some((file) => file.includes('iconv-lite'));
    const copies = [await import('wirefake/hl7'), require('wirefake/hl7')];
    const write = (set) => copies.map((hl7) => hl7.hl7Mllp.encodeRequest(hl7.Hl7Message({ 'MSH-18.1': set, 'NTE-1.1': '日' })).at(-4));
    console.log(...write('UTF-8'), loaded(), ...write('BIG-5'), loaded());`;
  const { output } = await runNode(['--input-type=module', '--eval', program], { env: { NO_COLOR: '1' } });
  assert.equal(output, '165 165 false 233 233 true\n');
});

test('a control id comes back in the bytes that it came in', () => {
  for (const id of ['\xfc', '\xc3\xbc', 'a\\E\\H\\E\\b', 'a\\H\\b', '\\X41\\', 'a\\b']) {
    assert.ok(sent(ack(read(header({ id })))).endsWith(`\rMSA|AA|${id}\r`), id);
  }
  assert.match(sent(Hl7Reply({ 'MSA-1.1': 'AA' }), read(header({ id: 'a\\E\\H\\E\\b' }))), /\|a\\E\\H\\E\\b\r$/);
  assert.doesNotMatch(sent(ack(read(`\xef\xbb\xbf${header()}`))), /^\xef/);
});

test('each acknowledgement has a control id of its own, and the structure of its type and version', () => {
  assert.notEqual(ack(admission)['MSH-10.1'], ack(admission)['MSH-10.1']);
  const type = (given, more?) => sent(ack(read(header(given)), 'AA', more)).split('|')[8];
  assert.equal(type({ type: 'ADT^A01', version: '2.5.1' }), 'ACK^A01^ACK');
  assert.equal(type({ type: 'ADT^A01', version: '2.3' }), 'ACK^A01');
  assert.equal(type({ type: 'QBP^Q22^QBP_Q21' }, { 'MSH-9.1': 'RSP', 'MSH-9.2': 'K22' }), 'RSP^K22^RSP_K21');
  assert.equal(type({ type: 'QBP^Z01^QBP_Q11' }, { 'MSH-9.1': 'RSP', 'MSH-9.2': 'Z02' }), 'RSP^Z02');
});

test('the segments of an acknowledgement stand in the order of the standard, unless MSA is listed', () => {
  const order = (more) =>
    sent(ack(admission, 'AE', more))
      .match(/^.../gm)
      .join(' ');
  assert.equal(order({ 'SFT-1.1': 'Acme', 'UAC-1.1': 'KERB' }), 'MSH SFT UAC MSA');
  const errors = { 'ERR-4.1': 'E', 'ERR[2]-4.1': 'W' };
  assert.equal(order({ ...parseHl7('QAK|Q1|AE\nQPD|1\nPID|1'), ...errors }), 'MSH MSA ERR ERR QAK QPD PID');
  assert.equal(order({ 'MSH-9.1': 'ORF', ...parseHl7('QRD|1\nOBR|1\nQAK|1') }), 'MSH MSA QRD OBR QAK');
  assert.equal(order(parseHl7('QAK|1\nMSA|AA\nSFT|1')), 'MSH QAK MSA SFT');
});

test('acksFor gives what MSH-15 and MSH-16 ask for', () => {
  const codes = (asks, code, type?) => {
    const answer = acksFor(read(header({ asks, type })), code);
    return answer === noReply
      ? ''
      : [answer]
          .flat()
          .map((reply) => reply['MSA-1.1'])
          .join(' ');
  };
  const table = {
    '|': ['AA', 'AE', 'AR'],
    'NE|NE': ['', '', ''],
    'AL|NE': ['CA', 'CA', 'CR'],
    'AL|': ['CA', 'CA', 'CR'],
    'NE|AL': ['AA', 'AE', ''],
    'AL|AL': ['CA AA', 'CA AE', 'CR'],
    'ER|ER': ['', 'AE', 'CR'],
    'SU|SU': ['CA AA', 'CA', ''],
  };
  for (const [asks, expected] of Object.entries(table)) {
    assert.deepEqual(
      ['AA', 'AE', 'CR'].map((code) => codes(asks, code)),
      expected,
      asks,
    );
  }
  assert.equal(codes('|', 'AA', 'ACK^A01'), '');
  assert.match(sent(acksFor(read(header({ asks: 'NE|AL' })))), /\|2\.5\|\|\|NE\|NE\r/);
  assert.equal(ack(read(header({ asks: 'NE|NE' })))['MSA-1.1'], 'AA');
});

test('each message of a frame is read, bare or in a batch, and a bad one hides no other', () => {
  const [one, two] = ['1', '2'].map((id) => `${header({ id })}\rPID|${id}`);
  for (const text of [
    `${one}\r${two}`,
    `\xef\xbb\xbf${one}\r\n\r\n\xef\xbb\xbf${two}\r\n`,
    `BHS|^~\\&\r${one}\r${two}\rBTS|2\r`,
    `FHS|^~\\&\nBHS|^~\\&\n${one}\nBTS\nBHS|^~\\&\n${two}\nBTS|1\nFTS|2`,
    Buffer.from(`\ufeffFHS|^~\\&\r${one}\r${two}\rFTS|1`, 'utf16le'),
  ]) {
    assert.deepEqual(readAll(text), [read(one), read(two)]);
  }
  const reader = hl7Mllp.requestReader();
  assert.throws(() => reader.push(frame(`${one}\rbad line\r${two}`)), { field: 'segments[2]' });
  assert.deepEqual(reader.end(), [read(two)]);
  assert.throws(() => readAll(`${one}\r`.repeat(2001)), { code: 'MESSAGE_TOO_LONG' });
  assert.throws(() => readAll(`${one}${'|a'.repeat(60_000)}\r`.repeat(2)), { code: 'MESSAGE_TOO_LONG' });
  assert.throws(() => read(`${one}${'|a'.repeat(100_000)}`), { message: /at most 100000 values/ });
});

test('a where is read as the message would be, or refused', () =>
  withFake(hl7Mllp, async (ctx) => {
    for (const [where, message] of [
      [{ 'PID-1.1': 1 }, /expected a string, got 1/],
      [{ 'PID-8.1': null }, /an empty value is undefined/],
      [{ 'PID-5.1': ['Doe'] }, /expected a string/],
      [{ 'MSH-9.1': 'ADT^A01' }, /several components/],
      [{ 'MSH-1.1': '||' }, /one mark/],
      [{ 'MSH[2]-9.1': 'ADT' }, /one MSH/],
      [{ 'BHS-11.1': 'B1' }, /no part of the messages/],
      [{ segments: 'PID' }, /names of all segments/],
      [{ segments: ['PID'] }, /names of all segments/],
      [{ segments: /PID/ }, /names of all segments/],
    ]) {
      assert.throws(() => beStub(ctx, Hl7Message, noReply, { where }), { code: 'BAD_ARGUMENT', message });
    }
    const where = {
      'PID-8.1': '',
      'PID-5.1': /^D/,
      'MSH-1.1': '|',
      'MSH-2.1': '^~\\&',
      segments: ['MSH', /^P/, 'PV1'],
    };
    beStub(ctx, Hl7Message, (request) => ack(request), { where });
    assert.equal((await ctx.call(admission))['MSA-1.1'], 'AA');
  }));

test('mutated batches and Asian text give a value or one of our errors', () => {
  const frames = [
    ...sets.slice(-8).map(([set, , hex]) => `${header({ set })}\rNTE|${raw(hex)}`),
    `BHS|^~\\&\r${header()}\r${header()}\rBTS|2`,
    Buffer.from(`\ufeff${header()}\r${header()}`, 'utf16le'),
  ];
  assert.ok(fuzzProtocol(hl7Mllp, frames.map(frame), { runs: 1500 }).values > 100);
});

test.run();
