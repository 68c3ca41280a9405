import assert from 'node:assert/strict';
import { defineProtocol, field, framing, message } from 'wirefake';
import { FrameReader } from '../../../src/codec/framing/frame-reader.js';
import { test } from '../../../test/support/test.js';
import { byteByByte, errorOf, fails, framesOf, hex } from '../wire-checks.js';

const { u8, u32be } = field;
const op = (code) => field.constant(u8, code);
const bare = (...requests) => defineProtocol({ name: 'bare', framing: framing.selfDelimiting(), requests });
const framingOf = (layout) => bare(message('M', layout)).framing.requests;

test('messages end where their fields end, in one chunk or byte by byte', () => {
  const Ping = message('Ping', { op: op(1) });
  const Say = message('Say', { op: op(2), text: field.text({ until: '\r\n' }) });
  const Sum = message('Sum', { op: op(3), terms: field.array(field.varint, u8) });
  const sent = [Say({ text: 'a\rb' }), Ping(), Sum({ terms: [1, 300] }), Ping()];
  const protocol = bare(Ping, Say, Sum);
  const stream = Buffer.concat(sent.map((one) => protocol.encodeRequest(one)));
  assert.deepEqual(stream, hex('02 61 0d 62 0d 0a 01 03 02 01 ac 02 01'));
  for (const chunks of [[stream], byteByByte(stream)]) {
    const reader = protocol.requestReader();
    assert.deepEqual([...chunks.flatMap((chunk) => reader.push(chunk)), ...reader.end()], sent);
  }
  fails(() => protocol.requestReader().push(hex('09')), 'UNKNOWN_MESSAGE', 'the next bytes start no message');
});

test('a type that waits for more does not hold up another that is whole', () => {
  const word = field.text({ until: ' ' });
  const Long = message('Long', { key: word, op: op(0x21) });
  const Short = message('Short', { key: field.text({ until: ';' }), op: op(0x3f) });
  assert.deepEqual(bare(Long, Short).requestReader().push(Buffer.from('a;?b !')), [
    Short({ key: 'a' }),
    Long({ key: 'b' }),
  ]);
});

test('a message of nothing but constants may stand beside a longer one that has none there', () => {
  const End = message('End', { zero: op(0) });
  const Pair = message('Pair', { a: u8, b: u8 });
  assert.deepEqual(bare(Pair, End).requestReader().push(hex('01 00 00')), [Pair({ a: 1, b: 0 }), End()]);
});

test('replies that start alike are cut by the request that they answer', () => {
  const Short = message('Short', { version: op(5), method: u8 });
  const Long = message('Long', { version: op(5), code: u8, port: field.u16be });
  const Open = message('Open', { op: op(2) }, { replies: [Long] });
  const protocol = bare(message('Hello', { op: op(1) }, { replies: [Short] }), Open);
  assert.deepEqual(protocol.replyReader(Open).push(hex('05 00 00 50')), [Long({ code: 0, port: 80 })]);
});

test('what can never end is refused without waiting, with field and offset', () => {
  const tree = field.choice(u8, { node: [1, field.lazy(() => tree)], leaf: [0] });
  for (const [x, bytes, code, text, place] of [
    [field.varint, '80'.repeat(10), 'BAD_FIELD', 'has not ended after 10 bytes'],
    [field.text({ until: '\n', max: 8 }), '41'.repeat(8), 'BAD_FIELD', 'no terminator 0a within 8 bytes'],
    [field.text({ until: '\n' }), '41'.repeat(100), 'FRAME_TOO_LARGE', 'has not ended within the limit of 100 bytes'],
    [field.array(u8, { until: '\n' }), '41'.repeat(100), 'FRAME_TOO_LARGE', 'has not ended within the limit'],
    [field.bytes(u32be), 'ff ff ff ff', 'FRAME_TOO_LARGE', 'needs 4294967295 bytes, over the limit of 100 bytes'],
    [field.array(u32be, u8), '40', 'FRAME_TOO_LARGE', 'a count of 64 needs at least 256 bytes, over the limit'],
    [field.sized(field.cstring(), u8), '01 41', 'MESSAGE_TOO_SHORT', 'before the terminating zero'],
    [
      tree,
      '01'.repeat(66),
      'LIMIT_EXCEEDED',
      'nests more than 64 deep',
      { field: `x${'.node'.repeat(65)}`, offset: 66 },
    ],
  ]) {
    const stream = hex(`07 ${bytes}`);
    for (const chunks of [[stream], byteByByte(stream)]) {
      const cut = () => framesOf(framingOf({ id: u8, x }), chunks, { end: false, limit: 100 });
      fails(cut, code, text, { messageType: 'M', field: 'x', offset: 1, ...place });
    }
  }
});

test('a close in mid-message says which field was cut', () => {
  const cut = () => framesOf(framingOf({ id: u8, names: field.array(field.cstring(), 2) }), [hex('07 41 00 42')]);
  fails(cut, 'FRAME_INCOMPLETE', 'As M, field names[1] at offset 3: the message ends before the terminating zero');
});

test('a checksum may follow, or be a field, and a wrong one is named', () => {
  const Say = message('Say', { text: field.text(u8) });
  const after = defineProtocol({
    name: 'p',
    framing: framing.checked(framing.selfDelimiting(), { checksum: 'sum8' }),
    requests: [Say],
  });
  const inside = bare(message('Say', { text: field.text(u8), sum: field.checksum(u8, 'sum8') }));
  for (const protocol of [after, inside]) {
    const reader = protocol.requestReader();
    assert.deepEqual(
      byteByByte(hex('01 41 42')).flatMap((byte) => reader.push(byte)),
      [Say({ text: 'A' })],
    );
    assert.equal(errorOf(() => reader.push(hex('01 41 43'))).code, 'BAD_CHECKSUM');
  }
});

test('no piece makes the fields before it be read again', () => {
  let reads = 0;
  const item = field.map(field.text({ until: ';' }), { decode: (text) => ++reads && text, encode: String });
  const tree = field.choice(u8, {
    list: [
      1,
      field.between(
        '[',
        field.array(
          field.lazy(() => tree),
          { until: '\0' },
        ),
        ']]',
      ),
    ],
    item: [2, item],
  });
  const layout = { first: item, items: field.array(item, field.u16be), tree };
  const leaves = Array(50).fill({ item: 'leaf' });
  const bytes = field
    .struct(layout)
    .encode({ first: 'a', items: Array(100).fill('item'), tree: { list: [{ list: leaves }, ...leaves] } });
  assert.equal(framesOf(framingOf(layout), byteByByte(bytes))[0].length, bytes.length);
  assert.equal(reads, 201);
});

test('nor does any make a COBOL table start again', () => {
  let reads = 0;
  const item = field.map(field.text(4), { decode: (text) => ++reads && text, encode: String });
  const rows = field.record({ n: field.digits(2), rows: field.table(field.record({ item }), { from: 'n', max: 50 }) });
  const framed = framingOf({ rows });
  const bytes = rows.encode({ rows: Array(40).fill({ item: 'abcd' }) });
  reads = 0;
  assert.equal(framesOf(framed, byteByByte(bytes))[0].length, 162);
  assert.equal(reads, 40);
});

test('the search for a terminator goes on where it stopped', () => {
  const { indexOf } = Buffer.prototype;
  let searched = 0;
  const framed = framingOf({ text: field.text({ until: '\r\n' }) });
  Buffer.prototype.indexOf = function (wanted, from) {
    searched += this.length - from;
    return indexOf.call(this, wanted, from);
  };
  try {
    framesOf(framed, byteByByte(Buffer.from(`${'a'.repeat(1000)}\r\n`)));
  } finally {
    Buffer.prototype.indexOf = indexOf;
  }
  assert.ok(searched > 1000 && searched < 2100, `${searched}`);
});

test('bytes that look like TLS are called so after any number of frames', () => {
  const hello = Buffer.concat([hex('16 03 01 00 34 01 00 00 30 03 03'), Buffer.alloc(45, 0x41), hex('0a')]);
  const Ping = message('Ping', { op: op(1) });
  const Any = message('Any', { on: field.bool });
  for (const [framed, type] of [
    [framing.lengthPrefixed({ length: u32be }), Ping],
    [framing.lengthPrefixed({ length: field.u16be }), Ping],
    [framing.delimited({ end: '\n' }), Any],
    [framing.delimited({ start: '\xf0', end: '\xf1' }), Ping],
    [framing.selfDelimiting(), Ping],
    [framing.selfDelimiting(), Any],
  ]) {
    const reader = defineProtocol({ name: 'p', framing: framed, requests: [type] }).requestReader();
    assert.equal(reader.push(framed.write(hex('01'))).length, 1);
    assert.match(errorOf(() => reader.push(hello)).message, /looks like a TLS handshake/);
  }
  const records = new FrameReader(framing.lengthPrefixed({ offset: 3, length: field.u16be }));
  records.push(Buffer.concat([hello, hello.subarray(0, 20)]));
  assert.deepEqual([records.next().length, records.next()], [55, undefined]);
});

test.run();
