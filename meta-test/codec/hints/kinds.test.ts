import assert from 'node:assert/strict';
import { defineProtocol, field as f, framing, message } from 'wirefake';
import { test } from '../../../test/support/test.js';
import { hex } from '../wire-checks.js';
import { hintsOf } from './hints-of.js';

const op = f.constant(f.u8, 1);
const text = (value: string) => Buffer.from(value, 'latin1');
const prefixed = (length, options = {}) => framing.lengthPrefixed({ length, ...options });
const lines = (end) => framing.delimited({ end });
const protocolOf = (framed, layout, make = message) =>
  defineProtocol({ name: 'p', framing: framed, requests: [make('M', layout)] });

function names(hints, change: string): void {
  assert.equal(hints?.length, 1, `${change}: ${hints}`);
  assert.ok(hints[0].includes(change), `${change}\nis not in\n${hints[0]}`);
}

/** A client writes `value` with the field `sent`, to a fake that has `declared`. */
function confused(declared, sent, value, change: string, make = message): void {
  const bytes = protocolOf(prefixed(f.u16be), { op, x: sent }, make).encodeRequest({ $type: 'M', x: value });
  names(hintsOf(protocolOf(prefixed(f.u16be), { op, x: declared }, make), bytes, { x: value }), change);
}

test('numbers name their byte order and their kind', () => {
  confused(f.u32be, f.u32le, 7, 'M.x may be little-endian: field.u32le would give 7.');
  confused(f.i64le, f.i64be, -7n, 'field.i64be');
  confused(f.f32be, f.f32le, 21.5, 'field.f32le');
  confused(f.f32be, f.hexFloat32, 21.5, 'field.hexFloat32');
  confused(f.hexFloat64, f.f64be, 21.5, 'field.f64be');
  confused(f.u16be, f.bcd(4), 1234, 'field.bcd(4)');
  confused(f.u32be, f.digits(4), 7, 'field.digits(4)');
  confused(f.bcd(4), f.u16be, 4660, 'field.u16be');
  confused(f.bcd(4), f.digits(4), 12, 'field.digits(4)');
  confused(f.digits(4), f.bcd(4), 12, 'field.bcd(4)');
  confused(f.digits(4), f.u32be, 12, 'field.u32be');
  confused(f.digits(4), f.digits(4, { radix: 16 }), 0x1ab, 'radix: 16');
  confused(f.digits(4), f.digits(4, { encoding: 'cp037' }), 12, "encoding: 'cp037'");
  confused(f.digits(4), f.text(4, { align: 'right' }), '12', "field.text(4, { align: 'right' })");
  confused(f.integer(3), f.integer(3, { order: 'le' }), 5, "order: 'le'");
  confused(f.u16be, f.u32be, 7, 'may be wider: field.u32be');
  confused(f.varint, f.berLength, 200, 'field.berLength');
  confused(f.bool, f.text(1), 'Y', "yes: 'Y'");
});

test('text names its character set, its padding and its end', () => {
  confused(f.text(4), f.text(4, { encoding: 'cp037' }), 'ACME', "may be EBCDIC: field.text(4, { encoding: 'cp037' })");
  confused(f.text(4, { encoding: 'cp037' }), f.text(4, { encoding: 'cp1047' }), 'a[1]', "'cp1047'");
  confused(f.text(8), f.text(8, { encoding: 'utf8' }), 'René', "'utf8'");
  confused(f.text(8, { encoding: 'utf8' }), f.text(8), 'René', "'latin1'");
  confused(f.cstring({ encoding: 'ascii' }), f.cstring({ encoding: 'utf8' }), 'Ярослав', "'utf8'");
  confused(f.text(8), f.text(8, { encoding: 'utf16le' }), 'ACME', "'utf16le'");
  confused(f.text(8), f.text(8, { pad: '\0' }), 'ACME', "pad: '\\x00'");
  confused(f.text(8), f.text(8, { pad: '0', align: 'right' }), '42', "pad: '0', align: 'right'");
  confused(f.text(4), f.text(6), 'ACME', 'may be wider: field.text(6)');
  confused(f.text('rest'), f.cstring(), 'ACME', 'field.cstring()');
  confused(f.cstring(), f.text(f.u8), 'ACME', 'field.text(field.u8)');
  confused(f.text({ until: '\n' }), f.text({ until: '\r\n' }), 'ACME', "until: '\\r\\n'");
  confused(f.between('<', f.digits(2), '\r\n'), f.between('<', f.digits(2), '\n'), 7, "field.digits(2), '\\n')");
});

test('sizes name their kind and what they count', () => {
  confused(f.text(f.u16be), f.text(f.u16le), 'ACME', 'field.text(field.u16le)');
  // The zero of the wider prefix could also be padding of the text before it.
  const behindText = (prefix) => f.struct({ a: f.text(4, { pad: '\0' }), b: f.text(prefix) });
  confused(behindText(f.u8), behindText(f.u16be), { a: 'A', b: 'B' }, 'field.text(field.u16be)');
  confused(f.bytes(f.u8), f.bytes(f.u32be), hex('0102'), 'field.bytes(field.u32be)');
  confused(f.text(f.u16be), f.text({ prefix: f.u16be, counts: 'itself' }), 'ACME', "counts: 'itself'");
  confused(f.bytes(f.u8), f.bytes({ prefix: f.u8, unit: 2 }), hex('01020304'), 'unit: 2');
  confused(f.text(f.u8), f.text({ prefix: f.u8, padTo: 4 }), 'ABCDE', 'padTo: 4');
  confused(f.array(f.u16be, f.u8), f.sized(f.array(f.u16be, 'rest'), f.u8), [1, 2], 'in bytes, not items');
  const counted = (n) => f.struct({ n, items: f.array(f.u8, { from: 'n' }) });
  confused(counted(f.u16be), counted(f.u16le), { items: [1, 2] }, 'M.x.n may be little-endian: field.u16le');
});

test('mainframe fields name their usage, sign, scale and code page, in records too', () => {
  const money = { digits: 5, scale: 2 };
  for (const make of [message, message.record] as (typeof message)[]) {
    confused(f.packed(money), f.zoned(money), '12.50', 'field.zoned({ digits: 5, scale: 2 })', make);
    confused(f.zoned(money), f.packed(money), '12.50', 'field.packed({ digits: 5, scale: 2 })', make);
    confused(f.zoned(money), f.zoned({ ...money, encoding: 'latin1' }), '12.50', "encoding: 'latin1'", make);
    confused(f.zoned(money), f.zoned({ ...money, sign: 'leading-separate' }), '-1.00', "'leading-separate'", make);
    confused(f.packed(money), f.packed({ ...money, scale: 3 }), '12.50', 'scale: 3', make);
    confused(f.packed(money), f.packed({ ...money, digits: 7 }), '12.50', 'digits: 7', make);
    confused(f.binary({ size: 4 }), f.binary({ size: 4, order: 'le' }), '7', "order: 'le'", make);
  }
  const page = { encoding: 'cp037' } as const;
  const table = (item) => f.record({ names: f.table(item, 2) });
  confused(table(f.text(2)), table(f.text(2, page)), { names: ['AB', 'CD'] }, "'cp037'");
  const views = (n) => f.record({ ...f.overlay({ raw: f.bytes(2), n }) });
  confused(views(f.u16be), views(f.u16le), { n: 7 }, 'M.x.n may be little-endian');
  confused(f.initial(f.text(4), 'X'), f.text(4, page), 'ACME', "'cp037'", message.record as typeof message);
});

test('a field that wraps others has their neighbours', () => {
  const tree = (n) => {
    const node = f.choice(f.u8, { leaf: [1, n], node: [2, f.lazy(() => node)] });
    return node;
  };
  const wrapped = [
    [(n) => f.enum(n, { on: 1 }), 'on'],
    [(n) => f.optional(n), 7],
    [(n) => f.when(() => true, n), 7],
    [(n) => f.echo(n), 7],
    [(n) => f.counter(n), 7],
    [(n) => f.map(n, { decode: String, encode: Number }), '7'],
    [(n) => f.bits(n, { on: 'flag', n: 15 }), { on: true, n: 3 }],
    [(n) => f.choice(n, { a: [1, f.u8] }), { kind: 'a', a: 1 }],
    [(n) => f.tagged(f.u8, { a: [1, n] }), { a: 7 }],
    [(n) => f.struct({ c: f.constant(n, 1), y: f.u8 }), { y: 1 }],
    [(n) => f.struct({ y: f.u8, sum: f.checksum(n, 'crc16-arc') }), { y: 1 }],
    [tree, { kind: 'node', node: { kind: 'leaf', leaf: 7 } }],
  ] as const;
  for (const [wrap, value] of wrapped) confused(wrap(f.u16be), wrap(f.u16le), value, 'field.u16le');
  const summed = (name) => f.struct({ y: f.u8, sum: f.checksum(f.u16be, name) });
  confused(summed('crc16-arc'), summed('crc16-xmodem'), { y: 1 }, "'crc16-xmodem'");
  confused(f.bits(f.u8, { a: 3, b: 5 }), f.bits(f.u8, { b: 5, a: 3 }), { a: 1, b: 2 }, '{ b: 5, a: 3 }');
});

test('a byte order that all fields share is named as one cause', () => {
  const of = (n) => protocolOf(prefixed(n), { op: f.constant(n, 1), name: f.text(n) });
  const bytes = of(f.u16le).encodeRequest({ $type: 'M', name: 'A' });
  names(hintsOf(of(f.u16be), bytes), 'field.u16le');
  const body = (n) => f.struct({ a: f.text(n), b: f.text(n) });
  confused(body(f.u16be), body(f.u16le), { a: 'A', b: 'B' }, 'Several fields may be little-endian');
});

test('each framing names its neighbours', () => {
  const layout = { op, x: f.u8 };
  const framed = (declared, bytes, change) => names(hintsOf(protocolOf(declared, layout), hex(bytes)), change);
  const checked = (checksum, inner = prefixed(f.u8), options = {}) => framing.checked(inner, { checksum, ...options });
  framed(prefixed(f.u16be), '0200 0107', 'framing.lengthPrefixed({ length: field.u16le })');
  framed(prefixed(f.u16be), '0004 0107', "counts: 'frame'");
  framed(prefixed(f.u16be, { counts: 'frame' }), '0002 0107', '({ length: field.u16be })');
  framed(prefixed(f.u16be), '0003 0107', 'adjust: -1');
  framed(prefixed(f.u16be), '00000002 0107', 'length: field.u32be');
  framed(prefixed(f.u32be), '0002 0107', 'length: field.u16be');
  framed(prefixed(f.u16be), '30303032 0107', 'length: field.digits(4)');
  framed(prefixed(f.u16be), '00060000 0107', 'framing.rdw()');
  framed(prefixed(f.u16be), '0107', 'framing.selfDelimiting()');
  framed(prefixed(f.u16be), '0000', 'keepAlive: true');
  framed(prefixed(f.u8), '04 0107 41e2', "checksum: 'crc16-modbus'");
  framed(framing.rdw(), '0002 0107', 'length: field.u16be');
  framed(lines('\n'), '0107 0d0a', "end: '\\r\\n'");
  framed(lines('\r\n'), '0107 0a', "end: '\\n'");
  framed(lines('\r'), '0107 0d0a', "end: '\\r\\n'");
  framed(lines('\x03'), '02 0107 03', "start: '\\x02'");
  framed(framing.delimited({ start: '\x02', end: '\n' }), '01 41 0a', "delimited({ end: '\\n' })");
  framed(framing.fixed(2), '0107 0a', "delimited({ end: '\\n' })");
  framed(framing.untilEnd(), '0002 0107', 'length: field.u16be');
  framed(framing.selfDelimiting(), '0002 0107', 'length: field.u16be');
  framed(framing.datagram(), '0002 0107', 'Send it bare');
  framed(checked('crc16-xmodem'), '04 0107 41e2', "checksum: 'crc16-modbus'");
  framed(checked('crc16-modbus'), '04 0107 e241', 'high byte first');
  framed(checked('crc16-modbus'), '02 0107 41e2', "place: 'after'");
  framed(checked('crc16-modbus'), '02 0107', 'no checksum');
  framed(checked('lrc-xor'), '03 0107 05', "covers: 'frame'");
  names(hintsOf(protocolOf(lines('\n'), { x: f.text('rest') }), text('hi\r\n'), { x: 'hi' }), "end: '\\r\\n'");
  names(hintsOf(protocolOf(prefixed(f.u16be), { length: f.u16be, ...layout }), hex('0002 0107')), 'remove that field');
  const bare = protocolOf(framing.selfDelimiting(), { op, x: f.text(f.u16be) });
  names(hintsOf(bare, hex('01 0100 41')), 'field.text(field.u16le)');
  names(hintsOf(bare, hex('01 00000001 41')), 'field.text(field.u32be)');
});

test('an ordinary wrong value, a damaged frame and a short one get no hint', () => {
  const none = (x, bytes, value?) => {
    const protocol = protocolOf(framing.untilEnd(), { op, x });
    assert.deepEqual(hintsOf(protocol, hex(`01 ${bytes}`), value === undefined ? {} : { x: value }), [], bytes);
  };
  none(f.u8, '10', 10);
  none(f.u32be, '00000007', (n) => n > 1000);
  none(f.u32be, '0007');
  none(f.u16be, '0007 0001');
  none(f.text(4), '41422020 4344');
  none(f.digits(3), '313258');
  none(f.digits(3), '414243');
  none(f.text(4), '31303030', '1');
  none(f.text(4, { encoding: 'utf8' }), '41fffe42');
  none(f.packed({ digits: 5, scale: 2 }), '01000c', '100.00');
  none(f.packed({ digits: 5 }), '404040');
  none(f.bits(f.u16be, { on: 'flag', n: 15 }), '0080', { on: true });
  none(f.enum(f.u16be, { on: 1 }), '0002');
  none(f.struct({ more: f.u16be, y: f.when(({ more }) => more === 1, f.u8) }), '0001');
  const checked = protocolOf(framing.checked(prefixed(f.u8), { checksum: 'crc16-modbus' }), { op, x: f.u8 });
  for (const bytes of ['04 0107 41e3', '04 0107 41', '04 0107', '04 01'])
    assert.deepEqual(hintsOf(checked, hex(bytes)), []);
});

test('custom fields, messages and framings offer neighbours of their own, and only after a failure', () => {
  let asked = 0;
  const offer = (use) => () => {
    asked++;
    return [
      { hint: 'wrong', use: use(9) },
      { hint: 'right', use: use(2) },
    ];
  };
  const own = (tag, neighbours?) => ({
    field: f.custom({
      read: (bytes) => (bytes[0] === tag ? { value: 0, size: 1 } : assert.fail()),
      write: () => Buffer.of(tag),
      neighbours,
    }),
    message: message.custom('M', {
      decode: (body) => (body[0] === tag ? {} : undefined),
      encode: () => Buffer.of(tag),
      neighbours,
    }),
    framing: framing.custom({
      read: (body) => (body[0] === tag ? { size: 1, body } : undefined),
      write: (body) => body,
      neighbours,
    }),
  });
  const made = (kind) =>
    own(
      1,
      offer((tag) => own(tag)[kind]),
    )[kind];
  const protocols = [
    protocolOf(framing.fixed(1), { x: made('field') }),
    defineProtocol({ name: 'p', framing: framing.fixed(1), requests: [made('message')] }),
    protocolOf(made('framing'), { x: f.u8 }),
  ];
  for (const protocol of protocols) assert.equal(hintsOf(protocol, hex('01')), undefined);
  assert.equal(asked, 0);
  for (const protocol of protocols) assert.deepEqual(hintsOf(protocol, hex('02')), ['right']);
});

test('neighbours that throw or never end leave the error as it is', () => {
  const requests = [message('M', { op })];
  const endless = function* () {
    for (;;) yield { hint: 'never', use: framing.fixed(9) };
  };
  for (const neighbours of [endless, () => assert.fail()]) {
    const protocol = defineProtocol({ name: 'p', framing: framing.fixed(1), requests, neighbours });
    assert.deepEqual(hintsOf(protocol, hex('02')), []);
  }
});

test.run();
