import assert from 'node:assert/strict';
import { defineProtocol, FieldError, field, framing, message } from 'wirefake';
import { test } from '../../../test/support/test.js';
import { byteByByte, errorOf, fails, frameIs, framesOf, hex } from '../wire-checks.js';

const { u8, u16be, u32be } = field;
const prefixed = (length, options = {}) => framing.lengthPrefixed({ length, ...options });
const mllp = framing.delimited({ start: '\x0b', end: '\x1c\r' });
const lines = framing.delimited({ end: '\n' });

function reads(framed, bytes, bodies) {
  assert.deepEqual(framesOf(framed, [hex(bytes)]), bodies);
  assert.deepEqual(framesOf(framed, byteByByte(hex(bytes))), bodies);
}

/** The error comes while the connection is still open. */
function refuses(framed, bytes, code, text, place = {}) {
  const chunk = typeof bytes === 'string' ? hex(bytes) : bytes;
  fails(() => framesOf(framed, [chunk], { end: false }), code, text, place);
}

test('a length may be binary, ASCII, BCD or EBCDIC', () => {
  frameIs(prefixed(u16be), '00 03 41 42 43', 'ABC');
  frameIs(prefixed(field.u24le), '03 00 00 41 42 43', 'ABC');
  frameIs(prefixed(field.u64be), '0000000000000003 41 42 43', 'ABC');
  frameIs(prefixed(field.digits(4)), '30 30 30 33 41 42 43', 'ABC');
  frameIs(prefixed(field.digits(2, { encoding: 'cp037' })), 'f0 f3 41 42 43', 'ABC');
  frameIs(prefixed(field.bcd(4)), '00 03 41 42 43', 'ABC');
  frameIs(prefixed(field.bcd(4)), `00 12 ${'41'.repeat(12)}`, 'A'.repeat(12));
  frameIs(prefixed(u16be), '00 00', '');
});

test('a length may count itself, stand at an offset and be adjusted', () => {
  frameIs(prefixed(u16be, { counts: 'frame' }), '00 05 41 42 43', 'ABC');
  frameIs(prefixed(u16be, { offset: 1 }), '41 00 02 42 43', 'ABC');
  frameIs(prefixed(u16be, { offset: 1, counts: 'frame' }), '41 00 05 42 43', 'ABC');
  frameIs(prefixed(u8, { adjust: 1 }), '02 41 42 43', 'ABC');
  frameIs(prefixed(u8, { adjust: -1 }), '04 41 42 43', 'ABC');
});

test('an impossible length is a framing error with its field and offset', () => {
  const place = { field: 'length', offset: 0 };
  refuses(prefixed(u16be, { counts: 'frame' }), '00 01', 'FRAME_INVALID', 'says 1, less than the 2', place);
  refuses(prefixed(field.i8), 'ff', 'FRAME_INVALID', 'says -1', place);
  refuses(prefixed(field.u64be), 'ff'.repeat(8), 'FRAME_TOO_LARGE', 'says 18446744073709551615', place);
  refuses(prefixed(field.digits(2), { offset: 1 }), '00 30 20', 'FRAME_INVALID', 'not a digit', {
    ...place,
    offset: 2,
  });
});

test('a routing header after the length is a field of its own', () => {
  const Routed = message('Routed', { header: field.bytes(5), body: field.text('rest') });
  const protocol = defineProtocol({ name: 'p', framing: prefixed(u16be), requests: [Routed] });
  const got = protocol.requestReader().push(hex('0007 6000010000 4142'));
  assert.deepEqual(got, [Routed({ header: hex('6000010000'), body: 'AB' })]);
});

test('a UTF-8 character that is split over two packets arrives whole', () => {
  const Line = message('Line', { text: field.text('rest', { encoding: 'utf8' }) });
  const reader = defineProtocol({ name: 'p', framing: lines, requests: [Line] }).requestReader();
  assert.deepEqual([reader.push(hex('e2 82')), reader.push(hex('ac 0a'))], [[], [Line({ text: '€' })]]);
});

test('keep-alives are skipped where they are declared', () => {
  reads(prefixed(u16be, { keepAlive: true }), '0000 000141 0000', ['A']);
  reads(prefixed(u16be), '0000 000141', ['', 'A']);
  reads(prefixed(u16be, { keepAlive: true, counts: 'frame' }), '0000 0002 000341', ['A']);
  reads(framing.delimited({ end: '\n', keepAlive: true }), '0a 410a 0a', ['A']);
  reads(framing.delimited({ start: '<', end: '>', keepAlive: true }), '58 3c3e', []);
});

test('a length of 0 that announces a body is no keep-alive', () => {
  frameIs(prefixed(u8, { keepAlive: true, adjust: 1 }), '00 41', 'A');
});

test('delimiters may be of any length, and the same at both ends', () => {
  frameIs(lines, '41 0a', 'A');
  frameIs(mllp, '0b 41 1c 42 1c 0d', 'A\x1cB');
  frameIs(framing.delimited({ start: hex('7e'), end: hex('7e') }), '7e 41 7e', 'A');
  frameIs(framing.delimited({ start: '<<-', end: '\xff\xff\xfe' }), '3c3c2d ff fffffe', '\xff');
});

test('noise between frames is skipped, or refused on request', () => {
  assert.deepEqual(framesOf(mllp, [hex('0b 41 1c 0d 0a 0b 42')], { end: false }), ['A']);
  reads(mllp, '0b 41 1c 0d 0a 0b 42 1c 0d 58', ['A', 'B']);
  reads(framing.delimited({ start: '<<-', end: '>' }), '3c 3c3c2d 41 3e', ['A']);
  const strict = framing.delimited({ start: '\x02', end: '\x03', noise: 'refuse' });
  refuses(strict, '02 41 03 0a', 'FRAME_INVALID', 'expected the start delimiter 02, got 0a');
});

test('a peer that sends nothing but noise is reported, unless it is blank', () => {
  fails(() => framesOf(mllp, [Buffer.from('MSH|\r')]), 'FRAME_INCOMPLETE', 'bytes that hold no start of a frame');
  reads(mllp, '0d 0a', []);
});

test('fixed frames and frames that end with the stream', () => {
  frameIs(framing.fixed(3), '41 42 43', 'ABC');
  reads(framing.untilEnd(), '41 42 43', ['ABC']);
  reads(framing.untilEnd(), '', []);
  assert.deepEqual(framesOf(framing.untilEnd(), [hex('41')], { end: false }), []);
});

const Any = message('Any', { bytes: field.bytes('rest') });
const readerOf = (framed) => defineProtocol({ name: 'any', framing: framed, requests: [Any] }).requestReader();
const hinted = (framed, bytes, code, text) => fails(() => readerOf(framed).push(bytes), code, text);

function reportOn(framed, ...chunks: string[]): string {
  const reader = readerOf(framed);
  return errorOf(() => [chunks.map((chunk) => reader.push(hex(chunk))), reader.end()]).message;
}

test('HTTP where a length belongs is refused at once, with the size, the limit, the text and a hint', () => {
  assert.equal(
    errorOf(() => readerOf(prefixed(u32be)).push(Buffer.from('GET '))).message,
    [
      "Cannot read a frame, at offset 0: the length field (47 45 54 20, as text 'GET ') says 1195725856, over the limit of 16777216 bytes (limits.frameBytes)",
      '  hint: This looks like HTTP. Is the peer pointed at the right port?',
      '  0000  47 45 54 20                                      GET',
      '        ^^',
    ].join('\n'),
  );
});

test('HTTP and TLS are recognised also where they would make a legal frame', () => {
  const http = Buffer.from('GET / HTTP/1.1\r\nHost: x\r\n\r\n');
  const clientHello = hex('16 0301 0200 01 0001fc 0303');
  hinted(prefixed(u32be), clientHello, 'FRAME_TOO_LARGE', 'looks like a TLS handshake');
  hinted(prefixed(u16be), clientHello, 'FRAME_INVALID', 'looks like a TLS handshake');
  for (const framed of [prefixed(u16be), prefixed(field.digits(4)), mllp, framing.fixed(99)]) {
    hinted(framed, http, 'FRAME_INVALID', 'looks like HTTP');
  }
  const ownHttp = framing.custom({
    read: (_, cursor) => void Object.assign(cursor, { expected: 99 }),
    write: Buffer.from,
  });
  assert.deepEqual(framesOf(ownHttp, [http], { end: false }), []);
});

test('the error says when a length that counts itself, a narrower one or the other byte order would fit', () => {
  assert.match(reportOn(prefixed(u16be), '0005 01 0007'), /counts: 'frame'/);
  assert.match(reportOn(prefixed(u32be), '0003 01 0007'), /a length of 2 bytes.*field.u16be/);
  assert.match(reportOn(prefixed(u16be), '0300 414243'), /little-endian.*field.u16le/);
  assert.match(reportOn(prefixed(field.u32le), '00000003 414243'), /big-endian/);
  // A length that is refused may be all that has come.
  hinted(prefixed(u32be), hex('03000000'), 'FRAME_TOO_LARGE', 'field.u32le');
  for (const bytes of ['0009 01 0007', '0400 41']) assert.doesNotMatch(reportOn(prefixed(u16be), bytes), /hint/);
});

test('a hint on the length holds under a checksum, and is about all the bytes that came', () => {
  const checked = framing.checked(prefixed(u16be), { checksum: 'lrc-xor' });
  assert.match(reportOn(checked, '0005 01 0607'), /counts: 'frame'/);
  assert.doesNotMatch(reportOn(prefixed(u16be), '0005 01 0007', '08'), /hint/);
});

test('a close in mid-frame gives the bytes expected and received', () => {
  assert.equal(
    errorOf(() => framesOf(prefixed(u16be), [hex('00 04 41')])).message,
    [
      'The peer closed in the middle of a frame: expected 6 bytes, received 3',
      '  0000  00 04 41                                         ..A',
      '                 ^^',
    ].join('\n'),
  );
  fails(() => framesOf(mllp, [hex('0b 41')]), 'FRAME_INCOMPLETE', 'no end of the frame\n  A frame ends with 1c 0d.');
});

test('the limit applies to the message in every framing, and needs no end of the frame', () => {
  const body = Buffer.alloc(9, 'A');
  for (const framed of [prefixed(u16be), prefixed(u8, { offset: 2 }), mllp, framing.fixed(9), framing.untilEnd()]) {
    assert.equal(framesOf(framed, [framed.write(body)], { limit: 9 }).length, 1);
    fails(() => framesOf(framed, [framed.write(body)], { limit: 8 }), 'FRAME_TOO_LARGE', 'over the limit of 8');
  }
  for (const framed of [lines, framing.untilEnd()]) {
    fails(
      () => framesOf(framed, [Buffer.alloc(999)], { limit: 8, end: false }),
      'FRAME_TOO_LARGE',
      'limits.frameBytes',
    );
  }
});

const netstring = framing.custom({
  read(bytes) {
    const colon = bytes.indexOf(':');
    if (colon < 0) return undefined;
    const end = colon + 1 + Number(bytes.toString('latin1', 0, colon));
    if (bytes.length <= end) return undefined;
    if (bytes[end] !== 0x2c) throw new FieldError('expected a comma', { offset: end });
    return { size: end + 1, body: bytes.subarray(colon + 1, end) };
  },
  write: (body) => Buffer.concat([Buffer.from(`${body.length}:`), body, Buffer.from(',')]),
});

test('a custom framing cuts frames, and is held to its word', () => {
  frameIs(netstring, '33 3a 41 42 43 2c', 'ABC');
  refuses(netstring, '31 3a 41 42', 'FRAME_INVALID', 'at offset 3: expected a comma', { offset: 3 });
  const giving = (cut) => framing.custom({ read: () => cut, write: Buffer.from });
  for (const size of [0, 2, 0.5]) refuses(giving({ size }), '41', 'FRAME_INVALID', 'must give a size from 1 to the 1');
  refuses(giving({ size: 1, body: 'A' }), '41', 'FRAME_INVALID', 'must give a Buffer as the body');
});

// Over '123456789'. MODBUS and ARC: the check values of the CRC catalogue. The others: Python's binascii and arithmetic.
const checkValues = {
  'crc16-modbus': '37 4b',
  'crc16-arc': '3d bb',
  'crc16-ccitt-false': '29 b1',
  'crc16-xmodem': '31 c3',
  'lrc-xor': '31',
  'lrc-sum': '23',
};

test('every checksum gives its published check value, and a wrong one is an error with field and offset', () => {
  for (const [checksum, sum] of Object.entries(checkValues)) {
    const framed = framing.checked(prefixed(u8), { checksum, place: 'after' });
    frameIs(framed, `09 313233343536373839 ${sum}`, '123456789');
    const place = { field: 'checksum', offset: 10 };
    refuses(framed, `09 303233343536373839 ${sum}`, 'BAD_CHECKSUM', `is ${sum}, but ${checksum} gives`, place);
  }
});

test('a checksum may stand inside or after a frame, and cover the body or the frame', () => {
  const checksum = 'crc16-xmodem';
  frameIs(framing.checked(prefixed(u16be), { checksum }), '0005 414243 3994', 'ABC');
  frameIs(framing.checked(prefixed(u16be), { checksum, covers: 'frame' }), '0005 414243 85d1', 'ABC');
  frameIs(framing.checked(prefixed(u8, { offset: 1 }), { checksum }), '41 04 4243 3994', 'ABC');
  frameIs(framing.checked(framing.fixed(5), { checksum }), '414243 3994', 'ABC');
  frameIs(framing.checked(netstring, { checksum }), '353a 414243 3994 2c', 'ABC');
  reads(framing.checked(framing.untilEnd(), { checksum }), '414243 3994', ['ABC']);
  const stxEtx = framing.delimited({ start: '\x02', end: '\x03' });
  frameIs(
    framing.checked(stxEtx, { checksum: 'lrc-xor', place: 'after', covers: 'frame', skip: 1 }),
    '02 414243 03 43',
    'ABC',
  );
  refuses(framing.checked(prefixed(u8), { checksum }), '01 41', 'FRAME_INVALID', 'too short to hold its checksum');
  refuses(framing.checked(mllp, { checksum }), '0b 41 0000 1c0d', 'BAD_CHECKSUM', 'is 00 00', { offset: 2 });
});

test('a checksum of the user must be a Buffer of its size', () => {
  const own = (compute) => framing.checked(prefixed(u8), { checksum: { size: 1, compute } });
  frameIs(
    own((bytes) => Buffer.of(bytes.length)),
    '04 414243 03',
    'ABC',
  );
  for (const sum of [hex('0102'), 'A', 1])
    refuses(
      own(() => sum),
      '01 41',
      'FRAME_INVALID',
      'a Buffer of size 1',
    );
});

test('a framing with modes is asked once about a frame whose checksum comes late', () => {
  const growing = framing.custom({
    read(bytes, { state }) {
      const size = (state.size ?? 0) + 1;
      if (bytes.length < size) return undefined;
      state.size = size;
      return { size, body: bytes.subarray(0, size) };
    },
    write: Buffer.from,
  });
  reads(framing.checked(growing, { checksum: 'lrc-xor', place: 'after' }), '41 41 4142 03', ['A', 'AB']);
});

test.run();
