import assert from 'node:assert/strict';
import Iso from 'iso_8583';
import formats from 'iso_8583/lib/formats.js';
import { field, framing } from 'wirefake';
import { iso8583 } from 'wirefake/iso8583';
import { hex } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { fuzzProtocol } from '../support/fuzz.js';

const ascii = (text) => Buffer.from(text, 'latin1').toString('hex');
const frame = (body) => Buffer.concat([Buffer.of(hex(body).length >> 8, hex(body).length), hex(body)]);
const read = (protocol, body) => protocol.requestReader().push(frame(body))[0];

const plain = iso8583();
const bcd = iso8583({ numbers: 'bcd' });
const { IsoRequest, IsoResponse } = plain;

// Each body is laid out by hand as the packagers of jPOS do it. The EBCDIC comes from iconv.
const values = {
  2: '411111111111111',
  22: '051',
  28: 'C00000100',
  35: '41=29',
  41: 'TERM01',
  48: 'AB',
  52: '0123456789ABCDEF',
};
const BITMAP = '4000041020811000';
const dialects = {
  ASCII: [
    {},
    `${ascii('0200')} ${BITMAP} ${ascii('15411111111111111051C000001000541=29TERM01  002AB')} 0123456789abcdef`,
  ],
  'ASCII with hex': [
    { bitmap: 'hex', binary: 'hex' },
    ascii(`0200${BITMAP}15411111111111111051C000001000541=29TERM01  002AB0123456789ABCDEF`),
  ],
  BCD: [
    { numbers: 'bcd' },
    `0200 ${BITMAP} 15 4111111111111110 0051 43 00000100 05 41d290 5445524d30312020 0002 4142 0123456789abcdef`,
  ],
  'BCD filled with F': [
    { numbers: 'bcd', oddDigits: 'trailing-f', fields: { 22: { format: 'n 3', oddDigits: 'trailing-0' } } },
    `0200 ${BITMAP} 15 411111111111111f 0510 43 00000100 05 41d29f 5445524d30312020 0002 4142 0123456789abcdef`,
  ],
  'BCD with EBCDIC text and binary lengths': [
    { numbers: 'bcd', encoding: 'cp037', lengths: 'binary', oddDigits: 'leading-0' },
    `0200 ${BITMAP} 0f 0411111111111111 0051 c3 00000100 05 041d29 e3c5d9d4f0f14040 0002 c1c2 0123456789abcdef`,
  ],
  EBCDIC: [
    { encoding: 'cp037' },
    `f0f2f0f0 ${BITMAP} f1f5 f4${'f1'.repeat(14)} f0f5f1 c3f0f0f0f0f0f1f0f0 f0f5 f4f17ef2f9 e3c5d9d4f0f14040
     f0f0f2 c1c2 0123456789abcdef`,
  ],
};

for (const [name, [options, body]] of Object.entries(dialects)) {
  test(`${name}: every kind of field is read and written, and mutated frames give a value or our error`, () => {
    const protocol = iso8583(options);
    const request = IsoRequest({ mti: '0200', ...values });
    assert.deepEqual(read(protocol, body), request);
    assert.deepEqual(protocol.encodeRequest(request), frame(body));
    const reply = protocol.encodeReply(IsoResponse({ 39: '00', 70: '1', 128: '00'.repeat(8) }), request);
    const { values: decoded, errors } = fuzzProtocol(protocol, [frame(body), reply], { runs: 1000 });
    assert.ok(decoded > 20 && errors.BAD_FIELD > 0);
  });
}

test('a published sign-on reply, in BCD and EBCDIC with a secondary bitmap', () => {
  // Stack Overflow question 11421574.
  const protocol = iso8583({ numbers: 'bcd', encoding: 'cp037' });
  const body = '0810 8220000002000000 0400000000000000 0501130427 000005 f0f0 0001';
  const request = IsoRequest({ mti: '0800', 7: '0501130427', 11: '000005', 70: '001' });
  assert.deepEqual(protocol.encodeReply(IsoResponse({ 39: '00' }), request), frame(body));
  assert.deepEqual(read(protocol, body), IsoResponse({ ...request, mti: '0810', 39: '00' }));
});

test('the field table agrees with that of iso_8583, but for seven fields in which that departs from jPOS', () => {
  const differing = [53, 58, 64, 65, 96, 127, 128];
  const sent = {};
  for (let number = 2; number <= 128; number++) {
    if (differing.includes(number)) continue;
    const { ContentType, MaxLen } = formats[number];
    const digits = String(number).repeat(MaxLen).slice(0, Math.min(MaxLen, 300));
    sent[number] = ContentType === 'x+n' ? `D${digits.slice(1)}` : digits;
  }
  const bytes = new Iso({ 0: '0200', ...sent }).getBufferMessage();
  assert.deepEqual(plain.requestReader().push(bytes), [IsoRequest({ mti: '0200', ...sent })]);
  assert.deepEqual(plain.encodeRequest(IsoRequest({ mti: '0200', ...sent })), bytes);
});

test('a response swaps the addresses of the TPDU and echoes the header', () => {
  const protocol = iso8583({ numbers: 'bcd', tpdu: true, header: 'ans 3' });
  const request = read(protocol, '60 0003 0001 49534f 0800 0020000000000000 000007');
  const tpdu = { id: 0x60, destination: 3, source: 1 };
  assert.deepEqual(request, IsoRequest({ tpdu, header: 'ISO', mti: '0800', 11: '000007' }));
  const expected = frame('60 0001 0003 49534f 0810 0020000002000000 000007 3030');
  assert.deepEqual(protocol.encodeReply(IsoResponse({ 39: '00' }), request), expected);
  assert.ok(fuzzProtocol(protocol, [expected], { runs: 500 }).values > 0);
});

test('the length header is any framing, and by default a length of 0 is a keep-alive', () => {
  const body = '0800 0000000000000000';
  const request = IsoRequest({ mti: '0800' });
  for (const [options, header] of [
    [{ length: field.digits(4) }, '30303130'],
    [{ length: field.bcd(4) }, '0010'],
    [{ length: field.u16le, counts: 'frame' }, '0c00'],
  ]) {
    const protocol = iso8583({ numbers: 'bcd', framing: framing.lengthPrefixed(options) });
    assert.deepEqual(protocol.encodeRequest(request), hex(header + body));
    assert.deepEqual(protocol.requestReader().push(hex(header + body)), [request]);
  }
  assert.deepEqual(bcd.requestReader().push(hex(`0000 000a ${body}`)), [request]);
});

test('the type of a response follows from that of its request, unless it is given', () => {
  const typeOf = (mti, given) => bcd.encodeReply(IsoResponse(given), IsoRequest({ mti })).toString('hex', 2, 4);
  const asked = ['0100', '0201', '0220', '0421', '0423', '0800', '1804'];
  assert.deepEqual(
    asked.map((mti) => typeOf(mti)),
    ['0110', '0210', '0230', '0430', '0432', '0810', '1814'],
  );
  assert.equal(typeOf('0200', { mti: '0110' }), '0110');
});

test('an override may be a format, a format with a form of its own, or any field', () => {
  const fields = {
    49: 'n 3',
    55: { format: 'b...255', lengths: 'text' },
    62: field.text(field.u8, { encoding: 'utf8' }),
  };
  const protocol = iso8583({ numbers: 'bcd', fields });
  const body = '0200 0000000000008204 0978 303033 9f2700 02 c3bc';
  const request = IsoRequest({ mti: '0200', 49: '978', 55: '9F2700', 62: 'ü' });
  assert.deepEqual(read(protocol, body), request);
  assert.deepEqual(protocol.encodeRequest(request), frame(body));
});

test('malformed digits, signs, lengths and bitmaps give their code, field and offset', () => {
  const text = (bitmap, rest) => `${ascii('0200')} ${bitmap.padEnd(16, '0')} ${ascii(rest)}`;
  for (const [protocol, body, code, field, offset] of [
    [plain, ascii('02X0'), 'BAD_FIELD', 'mti', 2],
    [plain, `${ascii('0200')} 4000`, 'MESSAGE_TOO_SHORT', 'bitmap', 4],
    [plain, text('8', ''), 'MESSAGE_TOO_SHORT', 'secondaryBitmap', 12],
    [iso8583({ bitmap: 'hex' }), ascii('020040000G0000000000'), 'BAD_FIELD', 'bitmap', 9],
    [plain, text('2', '000000more'), 'MESSAGE_TOO_LONG', 'bitmap', 18],
    [plain, text('3', '000000'), 'MESSAGE_TOO_SHORT', '4', 18],
    [plain, text('4', '1X41'), 'BAD_FIELD', '2', 13],
    [plain, text('4', '20'.padEnd(22, '4')), 'BAD_FIELD', '2', 12],
    [plain, text('4', '164111'), 'MESSAGE_TOO_SHORT', '2', 12],
    [plain, text('4', '0441 1'), 'BAD_FIELD', '2', 16],
    [plain, text('0000001', '+00000100'), 'BAD_FIELD', '28', 12],
    [plain, text('0000001', 'C0000010x'), 'BAD_FIELD', '28', 20],
    [bcd, '0200 2000000000000000 00a000', 'BAD_FIELD', '3', 11],
    [bcd, '0200 4000000000000000 1a 4111', 'BAD_FIELD', '2', 10],
    [bcd, '0200 4000000000000000 03 0411', 'BAD_FIELD', '2', 12],
    [bcd, '0200 0000040000000000 5100', 'BAD_FIELD', '22', 10],
    [bcd, '0200 0000040000000000 00b1', 'BAD_FIELD', '22', 11],
    [iso8583({ tpdu: true }), '60 0003 00', 'MESSAGE_TOO_SHORT', 'tpdu.source', 3],
  ]) {
    assert.throws(() => read(protocol, body), { code, field, offset }, body);
  }
});

test('a value that does not fit is refused with its field', () => {
  for (const [fields, field, message] of [
    [{ 4: '12.50' }, '4', /'\.' in '12\.50' is not a digit/],
    [{ 4: 1250 }, '4', /expected a string/],
    [{ 11: '1234567' }, '11', /7 digits, which does not fit n 6/],
    [{ 2: '4'.repeat(20) }, '2', /does not fit n\.\.19/],
    [{ 39: '000' }, '39', /does not fit an 2/],
    [{ 43: '€' }, '43', /has no character/],
    [{ 28: '-100' }, '28', /sign C or D/],
    [{ 52: '0123' }, '52', /does not fit b 8/],
    [{ 52: '012' }, '52', /two characters/],
    [{ 52: 'secret' }, '52', /not hex/],
    [{ 1: '00' }, '1', /no such field/],
    [{ stan: '1' }, 'stan', /the fields are mti and 2 to 192/],
    [{ mti: '0200' }, 'mti', /the type of a response/],
    [{ mti: undefined }, 'mti', /the type of a response/],
  ]) {
    for (const protocol of [plain, bcd]) {
      const write = () => protocol.encodeReply(IsoResponse({ mti: '0210', ...fields }));
      assert.throws(write, { code: 'CANNOT_ENCODE', field, message });
    }
  }
});

test('a faulty dialect fails where it is written', () => {
  for (const [options, message] of [
    [null, /must be an object/],
    [{ bcd: true }, /'bcd' in the options is none of/],
    [{ numbers: 'packed' }, /one of 'text', 'bcd'/],
    [{ encoding: 'ebcdic' }, /cp037/],
    [{ encoding: 'utf16le' }, /a digit takes one byte/],
    [{ fields: { 193: 'n 1' } }, /from 2 to 192/],
    [{ echo: [1] }, /from 2 to 192/],
    [{ fields: { 48: 'LLLVAR' } }, /field 48 needs a format/],
    [{ fields: { 48: 'ans..999' } }, /cannot count to 999/],
    [{ fields: { 48: { format: 'n 1', pad: 'left' } } }, /'pad' in field 48/],
    [{ header: 12 }, /header needs a format/],
    [{ framing: 2 }, /framing must come from/],
  ]) {
    assert.throws(() => iso8583(options), { code: 'BAD_DEFINITION', message });
  }
});

test('a frame of 16 MiB is refused where its fields end', () => {
  const protocol = iso8583({ framing: framing.lengthPrefixed({ length: field.u32be }) });
  const bytes = Buffer.alloc(2 ** 24, '0');
  bytes.writeUInt32BE(bytes.length - 4);
  hex('4000000000000000').copy(bytes, 8);
  assert.throws(() => protocol.requestReader().push(bytes), { code: 'MESSAGE_TOO_LONG', offset: 14 });
});

test.run();
