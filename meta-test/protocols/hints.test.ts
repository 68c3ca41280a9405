import assert from 'node:assert/strict';
import { field, framing } from 'wirefake';
import { hl7Mllp } from 'wirefake/hl7';
import { iso8583 } from 'wirefake/iso8583';
import { modbusRtu, modbusTcp } from 'wirefake/modbus';
import { test } from '../../test/support/test.js';
import { hintsOf } from '../codec/hints/hints-of.js';
import { hex } from '../codec/wire-checks.js';

function says(hints, text: string): void {
  assert.equal(hints?.length, 1, `${text}: ${hints}`);
  assert.ok(hints[0].includes(text), `${text}\nis not in\n${hints[0]}`);
}

test('Modbus names its sibling, the references of manuals, and the order of bytes and words', () => {
  const READ = 'ReadHoldingRegisters';
  const read = (address: string, where) => hintsOf(modbusTcp, hex(`0001 0000 0006 01 03 ${address} 0001`), where, READ);
  // The second is a whole frame of Modbus TCP, and the third even a request.
  for (const rtu of ['01 03 0000 000a c5cd', '01 03 0000 0001 840a', '01 03 0000 0002 c40b']) {
    says(hintsOf(modbusTcp, hex(rtu), {}, READ), 'use modbusRtu');
  }
  says(hintsOf(modbusRtu, hex('0001 0000 0006 01 03 006b 0001'), {}, READ), 'use modbusTcp');
  says(hintsOf(modbusRtu, hex('01 03 0000 000a cdc5')), 'high byte of the CRC first');
  says(hintsOf(modbusTcp, Buffer.from(':010300000001FB\r\n')), 'Modbus ASCII');
  says(
    read('006b', { address: 40108 }),
    'count from 0, and the reference 40001 of a manual is address 0: 40108 is address: 107',
  );
  says(read('9cac', { address: 107 }), 'sends 40108 where it should send 107');
  says(read('006b', { address: 30108 }), 'the table that function 4 reads');
  says(read('6b00', { address: 107 }), 'low byte of each register first');
  const write = (words, values) =>
    hintsOf(modbusTcp, hex(`0001 0000 000b 01 10 0000 0002 04 ${words}`), { values }, 'WriteMultipleRegisters');
  says(write('0000 41ac', [0x41ac, 0]), 'word order');
  for (const hints of [read('006b', { address: 108 }), read('006b', { address: 40200 }), write('0002 0001', [1, 2])]) {
    assert.deepEqual(hints, []);
  }
  assert.deepEqual(hintsOf(modbusRtu, hex('01 03 0000 000a c5ce')), []);
});

test('HL7 names what is wrong with its frame, its character set or a path', () => {
  const msh = (set = '') => `MSH|^~\\&|A|B|C|D|20260101||ADT^A01|1|P|2.5||||||${set}\r`;
  const raw = (text: string, where?) => hintsOf(hl7Mllp, Buffer.from(text, 'latin1'), where);
  const pid = (name: string, where?, set?) => raw(`\x0b${msh(set)}PID|1||7~4711||${name}\r\x1c\r`, where);
  says(raw(msh()), 'without its frame');
  says(raw(`\x0b${msh()}\x1c`), 'send 0d after the 1c');
  says(raw(`\x0b${msh()}\x1c\n`), 'ends in 1c 0a');
  says(raw(`\0\x32${msh()}`), 'has 00 32 before it');
  says(raw('\x0b<?xml version="1.0"?><ADT_A01/>\x1c\r'), 'This is XML');
  says(pid('M\xfcller', {}, 'UNICODE UTF-8'), 'send 8859/1');
  says(pid('M\xc3\xbcller', { 'PID-5.1': 'Müller' }, '8859/1'), 'send UNICODE UTF-8');
  says(pid('Doe^John', { 'PID-5.1': 'Doe^John' }), "'PID-5.1': 'Doe', 'PID-5.2': 'John'");
  says(pid('Doe^John', { 'PID-5.1': 'John' }), "is at 'PID-5.2'");
  says(pid('Doe', { 'PID-3.1': '4711' }), "is at 'PID-3[2].1'");
  says(pid('Doe', { 'MSH-8.1': 'ADT' }), 'MSH-1 is the field separator');
  says(pid('A\\T\\B', { 'PID-5.1': 'A\\T\\B' }), "'PID-5.1': 'A&B'");
  says(raw(`\x0b${msh().trim().replace(/\|+$/, '')}\\rPID|1||7\x1c\r`, { 'PID-3.1': '7' }), 'the byte 0d');
  for (const hints of [pid('Doe', { 'PID-5.1': 'Roe' }), pid('Doe', { 'PID-2.1': '1' }), raw(`\x0b${msh()}`)]) {
    assert.deepEqual(hints, []);
  }
});

test('ISO 8583 names the options of the dialect that was sent', () => {
  const fields = {
    mti: '0200',
    2: '4111111111111111',
    3: '000000',
    4: '1250',
    11: '1',
    41: 'T1',
    52: '0011223344556677',
  };
  const sent = (options, more = {}) => iso8583(options).encodeRequest({ $type: 'IsoRequest', ...fields, ...more });
  const dialect = (options, text, more?) => says(hintsOf(iso8583(), sent(options, more)), text);
  dialect({ bitmap: 'hex' }, "with bitmap: 'hex' reads");
  dialect({ encoding: 'cp037' }, "with encoding: 'cp037' reads");
  dialect({ numbers: 'bcd' }, "with numbers: 'bcd' reads");
  dialect({ bitmap: 'hex', binary: 'hex' }, "with bitmap: 'hex', binary: 'hex' reads");
  dialect(
    { tpdu: true, numbers: 'bcd', lengths: 'binary' },
    "with tpdu: true, numbers: 'bcd', lengths: 'binary' reads",
    {
      tpdu: { id: 0x60, destination: 1, source: 2 },
    },
  );
  dialect({ header: 'ans 12' }, "with header: 'ans 12' reads", { header: 'ISO026000050' });
  dialect({ fields: { 2: 'n...19' } }, "with fields: { 2: 'n...19' } reads");
  dialect({ framing: framing.lengthPrefixed({ length: field.digits(4) }) }, 'length: field.digits(4)');
  says(hintsOf(iso8583({ bitmap: 'hex' }), sent({})), "with bitmap: 'raw' reads");
  const bcd = { numbers: 'bcd' } as const;
  says(hintsOf(iso8583(bcd), sent({ ...bcd, encoding: 'cp037' }), { 41: 'T1' }), "with encoding: 'cp037' reads");
  says(hintsOf(iso8583(), sent({}, { 4: '12500' }), { 4: '000000000125' }), 'minor unit');
  assert.deepEqual(hintsOf(iso8583(), sent({}), { 4: '000000001251' }), []);
  assert.deepEqual(hintsOf(iso8583(), sent({}).fill('X', 20, 21)), []);
});

test.run();
