import assert from 'node:assert/strict';
import { withFake } from 'wirefake';
import * as modbus from 'wirefake/modbus';
import { hex } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { fuzzProtocol } from '../support/fuzz.js';

const { modbusTcp } = modbus;
const ids = { transactionId: 0x1234, unitId: 17 };
const flags = (digits) => [...digits.replaceAll(' ', '')].map((digit) => digit === '1');

function frame(pdu) {
  return Buffer.concat([hex('1234 0000 00'), Buffer.of(hex(pdu).length + 1, 17), hex(pdu)]);
}

// The examples of the Modbus Application Protocol Specification, chapter 6.
const examples = [
  [
    '01 0013 0013',
    modbus.ReadCoils({ address: 19, count: 19 }),
    '01 03 cd6b05',
    modbus.Coils({ values: flags('10110011 11010110 101') }),
  ],
  [
    '02 00c4 0016',
    modbus.ReadDiscreteInputs({ address: 196, count: 22 }),
    '02 03 acdb35',
    modbus.DiscreteInputs({ values: flags('00110101 11011011 101011') }),
  ],
  [
    '03 006b 0003',
    modbus.ReadHoldingRegisters({ address: 107, count: 3 }),
    '03 06 022b 0000 0064',
    modbus.HoldingRegisters({ values: [555, 0, 100] }),
  ],
  [
    '04 0008 0001',
    modbus.ReadInputRegisters({ address: 8, count: 1 }),
    '04 02 000a',
    modbus.InputRegisters({ values: [10] }),
  ],
  ['05 00ac ff00', modbus.WriteSingleCoil({ address: 172, value: true }), '05 00ac ff00', modbus.CoilWritten()],
  ['06 0001 0003', modbus.WriteSingleRegister({ address: 1, value: 3 }), '06 0001 0003', modbus.RegisterWritten()],
  [
    '0f 0013 000a 02 cd01',
    modbus.WriteMultipleCoils({ address: 19, count: 10, values: flags('10110011 10') }),
    '0f 0013 000a',
    modbus.CoilsWritten(),
  ],
  [
    '10 0001 0002 04 000a 0102',
    modbus.WriteMultipleRegisters({ address: 1, count: 2, values: [10, 258] }),
    '10 0001 0002',
    modbus.RegistersWritten(),
  ],
];

for (const [asked, request, answered, reply] of examples) {
  test(`${request.$type} and its replies have the bytes of the specification`, () => {
    const [functionCode] = hex(asked);
    const [read] = modbusTcp.requestReader().push(frame(asked));
    assert.deepEqual(read, { ...request, ...ids, functionCode });
    assert.deepEqual(modbusTcp.encodeRequest({ ...request, ...ids }), frame(asked));
    assert.deepEqual(modbusTcp.encodeReply(reply, read), frame(answered));
    const [readReply] = modbusTcp.replyReader().push(frame(answered));
    assert.equal(readReply.$type, reply.$type);
    assert.deepEqual(modbusTcp.encodeReply(readReply), frame(answered));

    const exception = modbus.ModbusException({ code: 'illegalDataAddress' });
    const refused = frame(`${(functionCode + 0x80).toString(16)} 02`);
    assert.deepEqual(modbusTcp.encodeReply(exception, read), refused);
    assert.deepEqual(modbusTcp.replyReader().push(refused), [{ ...exception, ...ids, functionCode }]);
  });
}

test('the count of a write may be left out', () => {
  const request = modbus.WriteMultipleRegisters({ ...ids, address: 1, values: [10, 258] });
  assert.deepEqual(modbusTcp.encodeRequest(request), frame('10 0001 0002 04 000a 0102'));
});

test('a malformed request gives its code, field and offset', () => {
  for (const [pdu, code, field, offset] of [
    ['03 006b 00', 'MESSAGE_TOO_SHORT', 'count', 8],
    ['05 00ac 0001', 'BAD_FIELD', 'value', 8],
    ['0f 0013 0011 02 cd01', 'BAD_FIELD', 'count', 8],
    ['0f 0013 0008 02 cd01', 'BAD_FIELD', 'count', 8],
    ['10 0001 ffff 04 000a 0102', 'BAD_FIELD', 'count', 8],
    ['10 0001 0002 04 000a', 'MESSAGE_TOO_SHORT', 'values', 10],
    ['10 0001 0001 03 000a 01', 'MESSAGE_TOO_SHORT', 'values[1]', 13],
    ['10 0001 0001 02 000a 0102', 'MESSAGE_TOO_LONG', 'values', 13],
  ]) {
    assert.throws(() => modbusTcp.requestReader().push(frame(pdu)), { code, field, offset }, pdu);
  }
});

test('another protocol id is an unknown message', () => {
  for (const bytes of [hex('0001 0007 0006 01 03 0000 0001'), hex('0001 0007 0009 01 10 0000 0001 02 0001')]) {
    assert.throws(() => modbusTcp.requestReader().push(bytes), { code: 'UNKNOWN_MESSAGE' });
  }
  assert.throws(() => modbusTcp.replyReader().push(hex('0001 0007 0003 01 41 00')), { code: 'UNKNOWN_MESSAGE' });
});

test('a value that does not fit is refused with its field', () => {
  for (const [reply, field] of [
    [modbus.HoldingRegisters({ values: [1, 65536] }), 'values[1]'],
    [modbus.HoldingRegisters({ values: Array(128).fill(0) }), 'values'],
    [modbus.Coils({ values: [true, 1] }), 'values[1]'],
    [modbus.Coils({}), 'values'],
    [modbus.CoilWritten({ address: 1, value: 1 }), 'value'],
    [modbus.ModbusException({ functionCode: 0x83, code: 'illegalFunction' }), 'functionCode'],
  ]) {
    assert.throws(() => modbusTcp.encodeReply({ ...reply, ...ids }), { code: 'CANNOT_ENCODE', field });
  }
  for (const [request, field] of [
    [modbus.ReadCoils({ functionCode: 2, address: 0, count: 1 }), 'functionCode'],
    [modbus.WriteMultipleCoils({ address: 0, count: 2, values: [true] }), 'count'],
  ]) {
    assert.throws(() => modbusTcp.encodeRequest({ ...request, ...ids }), { code: 'CANNOT_ENCODE', field });
  }
});

test('a where with a misspelt field is refused for every request', () =>
  withFake(modbusTcp, (ctx) => {
    for (const type of modbusTcp.requests) {
      assert.throws(() => ctx.requests(type, { unit: 1 }), { code: 'BAD_ARGUMENT', message: /unitId/ });
    }
  }));

test('mutated frames give a value or one of our errors', () => {
  const frames = [...examples.flatMap(([asked, , answered]) => [frame(asked), frame(answered)]), frame('83 02')];
  const { values, errors } = fuzzProtocol(modbusTcp, frames, { runs: 4000 });
  assert.ok(values > 100 && errors.BAD_FIELD > 0 && errors.MESSAGE_TOO_SHORT > 0);
});

test('numbers go to registers and back, in either word order', () => {
  for (const [value, format, registers] of [
    [-2, 'int16', [0xfffe]],
    [-2, 'int32', [0xffff, 0xfffe]],
    [0x80000001, 'uint32', [0x8000, 1]],
    [21.5, 'float32', [0x41ac, 0]],
    [1.5, 'float64', [0x3ff8, 0, 0, 0]],
  ]) {
    assert.deepEqual(modbus.toRegisters(value, format), registers);
    assert.deepEqual(modbus.toRegisters(value, format, 'low-first'), registers.toReversed());
    assert.equal(modbus.fromRegisters(registers, format), value);
    assert.equal(modbus.fromRegisters(registers.toReversed(), format, 'low-first'), value);
  }
});

test.run();
