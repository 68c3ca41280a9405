import assert from 'node:assert/strict';
import { defineProtocol, FieldError, field, framing, message } from 'wirefake';
import { hexDump } from '../../src/codec/hex-dump.js';
import { test } from '../../test/support/test.js';
import { errorOf, fails, hex, protocolOf, read, write } from './wire-checks.js';

const { u8 } = field;
const op = field.constant(u8, 1);
const says = (action, ...lines) => assert.equal(errorOf(action).message, lines.join('\n'));
const throwing = (thrown) =>
  protocolOf(
    message.custom('M', {
      decode() {
        throw thrown;
      },
      encode: () => hex(''),
    }),
  );

test('a decode error names the message, field and offset, above a dump with a caret', () => {
  const layout = { name: field.text(17), amount: field.packed({ digits: 5 }) };
  const bytes = `${Buffer.from('ADA LOVELACE     ').toString('hex')} 06 5a 7c`;
  says(
    () => read(layout, bytes),
    'Cannot decode M, field amount at offset 18: nibble A is not a digit',
    '  0000  41 44 41 20 4c 4f 56 45 4c 41 43 45 20 20 20 20  ADA LOVELACE',
    '  0010  20 06 5a 7c                                       .Z|',
    '              ^^',
  );
  const error = errorOf(() => read(layout, bytes));
  assert.deepEqual({ ...error }, { code: 'BAD_FIELD', messageType: 'M', field: 'amount', offset: 18 });
  assert.deepEqual(error.bytes, hex(bytes));
});

test('a short and a long message are marked where they go wrong', () => {
  says(
    () => read({ op, id: field.u16be }, '01'),
    'Cannot decode M, field id at offset 1: needs 2 bytes, but 0 are left',
    '  0000  01                                               .',
    '           ^^',
  );
  says(
    () => read({ op }, '01 41'),
    'Cannot decode M, offset 1: 1 byte left over after the last field',
    '  0000  01 41                                            .A',
    '           ^^',
  );
});

test('an unknown message is compared with each type, the nearest first', () => {
  const Get = message('Get', { op: field.constant(u8, 2) });
  const Put = message('Put', { op, kind: field.constant(field.u16be, 7) });
  says(
    () => protocolOf(Get, Put).decodeRequest(hex('01 00 08')),
    'Unknown message: a frame of 3 bytes matches no request of test',
    '  Put has 00 07 at offset 1, got 00 08',
    '  Get has 02 at offset 0, got 01',
    '  0000  01 00 08                                         ...',
    '              ^^',
  );
  const many = Array.from({ length: 15 }, (_, code) => message(`M${code}`, { op: field.constant(u8, code) }));
  fails(() => protocolOf(...many).decodeRequest(hex('ff')), 'UNKNOWN_MESSAGE', '  and 3 more\n');
});

test('a value that does not fit shows what was written before it', () => {
  says(
    () => write({ op, id: u8, name: field.text(2) }, { id: 65, name: 'Ada' }),
    "Cannot encode M, field name at offset 2: 'Ada' takes 3 bytes, but the field holds 2",
    '  0000  01 41                                            .A',
    '              ^^',
  );
  says(() => write({ id: u8 }, { ID: 1 }), 'Cannot encode M, field ID: there is no such field; the fields are id');
});

test('a message that does not fit its frame is named', () => {
  const Line = message('Line', { text: field.text('rest') });
  const refused = (framed, text, reason) => {
    const protocol = defineProtocol({ name: 'p', framing: framed, requests: [Line] });
    fails(() => protocol.encodeRequest(Line({ text })), 'CANNOT_ENCODE', reason, { messageType: 'Line' });
  };
  refused(framing.lengthPrefixed({ length: u8 }), 'A'.repeat(256), 'the length field cannot hold 256 bytes');
  refused(framing.lengthPrefixed({ length: u8, offset: 2 }), 'A', 'the length field at offset 2');
  refused(framing.delimited({ end: '\n' }), 'A\nB', 'offset 1: the message holds the end delimiter 0a');
  refused(framing.delimited({ end: '\n\n' }), 'A\n', 'offset 1: the message holds the end delimiter 0a 0a');
  refused(framing.fixed(2), 'A', 'a frame has 2 bytes, but the message has 1');
});

test('a long dump shows only the rows near the mark', () => {
  const lines = hexDump(Buffer.alloc(1600), 800).split('\n');
  assert.deepEqual([lines.length, lines[0], lines.at(-1)], [10, '  (752 bytes before)', '  (736 more bytes)']);
  assert.match(lines[4], /^ {2}0320 /);
});

test('a FieldError of the user gives its field, offset and code', () => {
  const protocol = throwing(new FieldError('is odd', { field: 'PID-5', offset: 1, code: 'MESSAGE_TOO_SHORT' }));
  const text = 'Cannot decode M, field PID-5 at offset 1: is odd';
  fails(() => protocol.decodeRequest(hex('01 02')), 'MESSAGE_TOO_SHORT', text, { field: 'PID-5', offset: 1 });
});

test('whatever the user throws becomes one short, printable line', () => {
  const headline = (thrown) => errorOf(() => throwing(thrown).decodeRequest(hex('01'))).message.split('\n')[0];
  assert.equal(headline('\x1b[2J\nboom'), 'Cannot decode M: \\x1B[2J\\x0Aboom');
  assert.equal(headline(null), 'Cannot decode M: null');
  assert.match(headline(new Error('A'.repeat(5000))), /^Cannot decode M: A{983}\.\.\. \(4017 more characters\)$/);
  for (const offset of [-1, Infinity, NaN])
    assert.equal(headline(new FieldError('x', { offset })), 'Cannot decode M: x');
});

test.run();
