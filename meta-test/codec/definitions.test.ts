import assert from 'node:assert/strict';
import { defineProtocol, field, framing, message } from 'wirefake';
import { test } from '../../test/support/test.js';
import { fails, protocolOf } from './wire-checks.js';

const { u8 } = field;
const rest = field.text('rest');
const op = (code) => field.constant(u8, code);
const A = message('A', { op: op(1) });
const layout = (fields) => message('M', fields);
const custom = (more) => message.custom('M', { decode() {}, encode() {}, ...more });
const protocol = (more) => defineProtocol({ name: 'p', framing: framing.untilEnd(), requests: [A], ...more });
const bare = (...requests) => protocol({ framing: framing.selfDelimiting(), requests });
const checked = (inner, more) => framing.checked(inner, { checksum: 'lrc-xor', ...more });

const faulty = {
  fields: [
    [() => field.text(-1), 'field.text: size must be a whole number of at least 0, got -1'],
    [
      () => field.text(),
      "size must be a number, a numeric field, 'rest', { prefix }, { from } or { until }, got undefined",
    ],
    [() => field.text(field.f32be), 'a length prefix must be a field of whole numbers'],
    [() => field.text({ from: 'n', minus: 1 }), "unknown option 'minus'"],
    [() => field.text(2, { encodng: 'utf8' }), "unknown option 'encodng'"],
    [() => field.text(2, { encoding: 'utf-8' }), "encoding must be one of 'latin1'"],
    [() => field.text(2, { encoding: 'constructor' }), 'encoding must be one of'],
    [() => field.text(2, { pad: 'ab' }), 'pad must be one character'],
    [() => field.text(2, { pad: 'é', encoding: 'utf8' }), 'pad must be one character'],
    [() => field.text(2, { pad: false, align: 'right' }), 'align needs padding'],
    [() => field.text(3, { encoding: 'utf16le' }), 'needs an even size'],
    [() => field.text(3, { encoding: 'utf16le', pad: false }), 'needs an even size'],
    [() => field.text('rest', { pad: '0' }), 'pad and align need a fixed size'],
    [() => field.text(2, { newline: 0x15 }), 'newline applies to EBCDIC'],
    [() => field.digits(0), 'the number of digits must be'],
    [() => field.digits(2, { encoding: 'utf16le' }), 'digits take one byte each'],
    [() => field.packed(5), 'expected an object, got 5'],
    [() => field.packed({ digits: 3, scale: 0.5 }), 'scale must be'],
    [() => field.zoned({ digits: 3, signed: false, sign: 'leading' }), 'an unsigned field has no sign'],
    [() => field.bits(u8, { a: 3, b: 4 }), 'the widths add up to 7 bits, not 8'],
    [() => field.bits(field.i8, { a: 8 }), 'must be an unsigned integer'],
    [() => field.enum(u8, { a: 1, b: 1 }), 'a and b have the same value, 1'],
    [() => field.enum(u8, { a: 256 }), 'a: expected a whole number from 0 to 255'],
    [() => field.enum(u8, {}), 'at least one name'],
    [() => field.constant(u8, 256), 'field.constant: expected a whole number'],
    [() => field.constant(rest, ''), 'at least one byte'],
    [() => field.constant(field.custom({ read() {}, write: () => Buffer.of(1) }), 1), 'ends inside this field'],
    [() => field.array(rest, 2), 'an item cannot take the rest'],
    [() => field.array(field.bytes(0), u8), 'an item must take at least one byte'],
    [() => field.array(field.echo(u8), 2), 'cannot be a constant, a filler, an optional field or an echo'],
    [() => field.array(field.text({ from: 'n' }), 2), 'cannot take its size from another field'],
    [() => field.array(u8, 5, { max: 4 }), 'max must be a whole number of at least 5'],
    [() => field.sized(field.u16be, 3), 'the inner field takes 2 bytes, so its size cannot be 3'],
    [() => field.sized(field.cstring(), 0), 'takes at least 1 byte'],
    [() => field.when('on', u8), 'the condition must be a function'],
    [() => field.map(u8, { decode: String }), 'encode must be a function'],
    [() => field.custom(), 'read must be a function'],
    [() => field.constant(u8, 1, 2), 'field.constant: after the value only { mask } may come, got 2'],
    [() => field.bytes(2, { pad: 0 }), 'field.bytes: takes 1 argument, but also got { pad: 0 }'],
    [() => field.struct({ u8 }, { u8 }), 'takes 1 argument'],
    [() => field.echo(u8, 'id'), "expected an object, got 'id'"],
    [() => field.echo(u8, { from: [] }), 'from must be a name or a list of names'],
    [() => field.constant(u8, 0x31, { mask: 0xf0 }), 'the value 0x31 has bits outside the mask 0xf0'],
    [() => field.constant(field.i8, 1, { mask: 1 }), 'a mask needs an unsigned integer'],
    [() => field.bits(field.constant(u8, 0, { mask: 0x18 }), { a: 4, b: 2 }), 'the mask splits a'],
    [() => field.text({ until: '' }), 'until must have at least one byte'],
    [() => field.text({ until: '€' }), 'until: latin1 has no character'],
    [() => field.digits({ until: '0' }), 'until cannot start with a digit'],
    [() => field.text({ prefix: u8, null: -1 }), 'null is -1, which the prefix u8 cannot hold'],
    [() => field.text(field.integer('rest')), 'a length prefix must be a field of whole numbers'],
    [() => field.array(u8, { prefix: u8, padTo: 4 }), 'padTo is for a size in bytes; put the array in field.sized'],
    [() => field.array(field.counter(u8), 2), 'nor hold an echo or a counter'],
    [() => field.counter(u8, { start: 256 }), 'start is 256, which u8 cannot hold'],
    [() => field.checksum(u8, 'crc32'), 'crc32 goes up to 4294967295, which u8 cannot hold'],
    [() => field.checksum(field.varint, 'sum8'), 'must have a fixed size'],
    [() => field.choice(u8, { a: u8 }), 'a must be [tag, field]'],
    [() => field.choice(u8, { a: [1], b: [1] }), 'a and b have the same tag, 1'],
    [() => field.choice(u8, { a: [256] }), 'the tag of a: expected a whole number'],
    [() => field.choice(u8, { kind: [1] }), 'no case can have that name'],
    [() => field.choice(rest, { a: ['a'] }), 'the tag must take at least one byte'],
    [() => field.tagged(u8, { a: [1, rest] }), 'a cannot take the rest'],
    [() => field.between('', u8), 'give a start or an end'],
  ],
  messages: [
    [() => layout({ sum: field.checksum(u8, 'sum8'), u8 }), 'sum covers nothing'],
    [() => layout({ u8, sum: field.checksum(u8, 'sum8', { first: 'b' }) }), "sum covers 'b', which is no field"],
    [() => layout({ a: field.checksum(u8, 'sum8', { last: 'b' }), b: field.checksum(u8, 'sum8') }), 'cover each other'],
    [
      () => layout({ a: field.choice({ from: 't' }, { b: [1] }) }),
      "takes its tag from 't', which must be an earlier field",
    ],
    [() => layout({ t: u8, a: field.choice({ from: 't' }, { b: ['1'] }) }), "the tag '1', which t cannot hold"],
    [() => message('', {}), 'the name must be printable text'],
    [() => message('a\nb', {}), 'the name must be printable text'],
    [() => layout([u8]), 'message M: the fields must be an object'],
    [() => layout({ a: field.text }), 'call it, as in field.text(16)'],
    [() => layout({ a: field.u16 }), 'a must be a field, got undefined; a number of several bytes ends in be or le'],
    [() => layout({ $type: u8 }), '$type names the message'],
    [() => layout({ __proto__: u8 }), "write ['__proto__']"],
    [() => layout({ a: rest, b: u8 }), 'a takes the rest of the message, so b cannot follow it'],
    [() => layout({ a: field.struct({ rest }), b: u8 }), 'a takes the rest'],
    [() => layout({ a: field.when(Boolean, rest), b: field.when(Boolean, u8), c: u8 }), 'so c cannot follow it'],
    [() => layout({ a: field.struct({ x: field.when(Boolean, rest), y: field.when(Boolean, u8) }), b: u8 }), 'a takes'],
    [() => layout({ a: field.optional(u8), b: u8 }), 'b after it must be optional too'],
    [() => layout({ a: field.text({ from: 'n' }), n: u8 }), "from 'n', which must be an earlier numeric field"],
    [() => layout({ n: field.packed({ digits: 3, scale: 1 }), a: field.text({ from: 'n' }) }), 'earlier numeric'],
    [() => message('M', {}, { reply: [A] }), "unknown option 'reply'"],
    [() => message('M', {}, { replies: A }), 'replies must be an array'],
    [() => message('M', {}, { replies: [A()] }), 'replies[0] is no message type'],
    [() => custom({ encode: undefined }), 'encode must be a function'],
    [() => custom({ echo: 'id' }), 'echo must be an array'],
    [() => custom({ echo: [{ field: 'a' }] }), 'an echo must be a name, a list of names or { field, from }'],
    [() => custom({ checkName: /a/ }), 'checkName must be a function'],
  ],
  framings: [
    [() => framing.fixed(2, { pad: 0 }), 'framing.fixed: takes 1 argument'],
    [() => framing.lengthPrefixed({ length: 4 }), 'length must be a field, got 4'],
    [() => framing.lengthPrefixed({ length: field.text(2) }), 'whole numbers'],
    [() => framing.lengthPrefixed({ length: u8, counts: 'all' }), "counts must be one of 'rest', 'frame'"],
    [() => framing.lengthPrefixed({ length: u8, offset: -1 }), 'offset must be'],
    [() => framing.delimited({ end: '' }), 'at least one byte'],
    [() => framing.delimited({ end: 0x0a }), 'end must be a Buffer or Latin-1 text'],
    [() => framing.delimited({ end: '\n', noise: 'skip' }), 'only when there is a start'],
    [() => framing.fixed(0), 'size must be'],
    [() => framing.custom({ read() {} }), 'write must be a function'],
    [() => checked(framing.fixed(4), { checksum: 'crc16' }), "checksum must be one of 'crc16-modbus'"],
    [() => checked(framing.untilEnd(), { place: 'after' }), 'nothing can come after'],
    [() => checked(framing.custom({ read() {}, write() {} }), { covers: 'frame' }), "needs place: 'after'"],
  ],
  protocols: [
    [
      () => protocolOf(layout({ a: field.lazy(() => undefined) })),
      'field.lazy: what its function gives must be a field',
    ],
    [() => protocolOf(layout({ a: field.lazy(() => rest) })), 'find its own end'],
    [() => bare(layout({ rest })), "M ends in 'rest' or an optional field"],
    [() => bare(custom()), 'M is a custom message'],
    [() => bare(layout({})), 'M must take at least one byte'],
    [() => bare(A, message('B', { op: op(1), u8 })), 'A and B cannot be told apart'],
    [() => defineProtocol(), 'name must be text'],
    [() => protocol({ framing: framing.untilEnd }), 'defineProtocol p: framing must come from'],
    [() => protocol({ framing: { requests: framing.untilEnd() } }), 'framing must come from'],
    [() => protocol({ requests: [A, A] }), 'A is listed twice'],
    [() => protocol({ pushes: [message('A', {})] }), 'two different messages are named A'],
    [() => protocol({ connection: 'once' }), 'connection must be one of'],
    [() => protocol({ replyOrder: 'none' }), 'replyOrder must be one of'],
    [() => protocol({ framing: framing.fixed(2) }), 'A takes 1 byte, but every frame holds 2'],
    [
      () => protocol({ framing: checked(framing.fixed(2)), pushes: [layout({ a: u8, b: field.cstring() })] }),
      'M takes at least 2',
    ],
    [() => protocolOf(A, message('B', { op: op(1) })), 'A and B cannot be told apart'],
    [() => protocolOf(A, message('B', { id: u8 })), 'cannot be told apart'],
    [() => protocolOf(A, message('B', { op: op(1), rest })), 'cannot be told apart'],
  ],
};

for (const [kind, cases] of Object.entries(faulty)) {
  test(`faulty ${kind} fail where they are written`, () => {
    for (const [define, text] of cases) fails(define, 'BAD_DEFINITION', text);
  });
}

test('a maker of fields can be given to map, which passes it more than was meant', () =>
  assert.deepEqual(
    [1, 2].map(field.bytes).map(({ codec }) => codec.size),
    [1, 2],
  ));

test.run();
