import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { withFake } from 'wirefake';
import { fromRegisters, modbusDevice, modbusRtu, modbusTcp, toRegisters } from 'wirefake/modbus';
import { withServe } from '../test/support/serve.js';
import { test } from '../test/support/test.js';

const run = promisify(execFile);
// Debian's Python, which has its packages.
const python = (script, ...args) => run('/usr/bin/python3', [`interop-test/fixtures/${script}`, ...args.map(String)]);

const unit = {
  coils: { 0: [true, false], 8: [false, false, false, false] },
  discreteInputs: [false, true],
  holdingRegisters: [2, 555, 100, 0, 0, 0, 0],
  inputRegisters: [10, ...toRegisters(21.5, 'float32')],
  files: { 4: [0, 0x4142, 0x4344] },
  identification: { 0: 'Acme', 1: 'PLC-9', 2: '2.1' },
};

const eight = (...bits) => [...bits, ...Array(8 - bits.length).fill(false)];
const word = (value) => ({ message: [value] });

/** What pymodbus must read from the reply to each of its requests, in the order in which it sends them. */
const expected = {
  ReadHoldingRegisters: { registers: [2, 555, 100] },
  ReadDiscreteInputs: { bits: eight(false, true) },
  ReadInputRegisters: { registers: [10] },
  ReadCoils: { bits: eight(true, false) },
  WriteMultipleCoils: { address: 8, count: 3 },
  WriteMultipleRegisters: { address: 3, count: 2 },
  WriteSingleRegister: { address: 5, value: 0x12 },
  WriteSingleCoil: { address: 11, value: true },
  ReadWriteMultipleRegisters: { registers: [258, 0x12, 66] },
  ReadExceptionStatus: { status: 0 },
  GetCommEventCounter: { status: true, count: 10 },
  GetCommEventLog: { event_count: 10, message_count: 12, events: [] },
  ReportSlaveId: { identifier: '\x11\xffPLC-9' },
  ReadFileRecord: { data: ['ABCD'] },
  WriteFileRecord: { data: ['\x06\xaf'] },
  MaskWriteRegister: { address: 5, and_mask: 0xf2, or_mask: 0x25 },
  // pymodbus 3.0 takes four from the count of a queue, so it lists none of these two values.
  ReadFifoQueue: { kind: 'ReadFifoQueueResponse' },
  ReadDeviceInformation: { information: unit.identification },
  ReturnQueryData: word(0xa537),
  RestartCommunicationsOption: word(0),
  ReturnDiagnosticRegister: word(0),
  ChangeAsciiInputDelimiter: word(0x0a00),
  ForceListenOnlyMode: {},
  ClearCounters: word(0),
  ReturnBusMessageCount: word(1),
  ReturnBusCommunicationErrorCount: word(0),
  ReturnBusExceptionErrorCount: word(0),
  ReturnSlaveMessageCount: word(4),
  ReturnSlaveNoResponseCount: word(0),
  ReturnSlaveNAKCount: word(0),
  ReturnSlaveBusyCount: word(0),
  ReturnSlaveBusCharacterOverrunCount: word(0),
  ReturnIopOverrunCount: { exception_code: 1 },
  ClearOverrunCount: word(0),
  GetClearModbusPlus: { exception_code: 1 },
};

for (const [mode, protocol] of Object.entries({ tcp: modbusTcp, rtu: modbusRtu })) {
  test(`${mode}: the device answers all ${Object.keys(expected).length} requests of pymodbus`, () =>
    withFake(protocol, async (ctx) => {
      const memory = modbusDevice(ctx, { units: { 17: unit } }).unit(17);
      const replies = JSON.parse((await python('pymodbus_requests.py', ctx.port, mode)).stdout);
      assert.deepEqual(Object.keys(replies), Object.keys(expected));
      for (const [name, fields] of Object.entries(expected)) {
        const reply = { ...replies[name], data: replies[name].records?.map(({ record_data }) => record_data) };
        assert.deepEqual(reply, { ...reply, ...fields }, name);
      }
      assert.deepEqual(memory.holdingRegisters.get(3, 4), [10, 258, 0x17, 66]);
      assert.deepEqual(memory.coils.get(8, 4), [true, false, true, true]);
      assert.equal(memory.file(4).get(0), 0x06af);
      const declared = protocol.requests.map(({ $type }) => $type).filter((name) => !/^(Other|Malformed)/.test(name));
      assert.deepEqual(new Set(ctx.requests().map(({ $type }) => $type)), new Set(declared));
    }));

  test(`${mode}: mbpoll reads, writes and is refused`, () =>
    withFake(protocol, async (ctx) => {
      const memory = modbusDevice(ctx, { units: { 17: unit } }).unit(17);
      const mbpoll = async (flags, values = '') => {
        const words = `-a 17 -0 -1 -o 10 ${flags} ${mode === 'tcp' ? '127.0.0.1' : 'LINE'} -- ${values}`
          .trim()
          .split(' ');
        const { stdout } = await (mode === 'tcp'
          ? run('mbpoll', ['-p', String(ctx.port), ...words])
          : python('serial_gateway.py', ctx.port, 'mbpoll', '-m', 'rtu', '-P', 'none', ...words));
        return [...stdout.matchAll(/^\[\d+\]:\s+(\S+)/gm)].map(([, value]) => Number(value));
      };
      assert.deepEqual(await mbpoll('-t 0 -r 0 -c 2'), [1, 0]);
      assert.deepEqual(await mbpoll('-t 1 -r 0 -c 2'), [0, 1]);
      assert.deepEqual(await mbpoll('-t 3:float -B -r 1'), [21.5]);
      assert.deepEqual(await mbpoll('-t 4 -r 1 -c 2'), [555, 100]);
      await mbpoll('-t 0 -r 8', '1');
      await mbpoll('-t 0 -r 10', '1 1');
      await mbpoll('-t 4 -r 3', '7');
      await mbpoll('-t 4:int -r 4', '-123456');
      assert.deepEqual(memory.coils.get(8, 4), [true, false, true, true]);
      assert.equal(memory.holdingRegisters.get(3), 7);
      assert.equal(fromRegisters(memory.holdingRegisters.get(4, 2), 'int32', 'low-first'), -123456);
      await assert.rejects(mbpoll('-t 4 -r 6 -c 2'), { stderr: /Illegal data address/ });
    }));
}

test('serve modbus remembers what mbpoll writes, for each unit', () =>
  withServe(['modbus', '--port', '0'], {}, async (serve) => {
    const { host, port } = await serve.listening();
    const mbpoll = (unitId, ...values) =>
      run('mbpoll', ['-p', `${port}`, '-a', unitId, '-r', '9', '-1', host, ...values]);
    await mbpoll('3', '42');
    assert.match((await mbpoll('3')).stdout, /\[9\]:\s+42\n/);
    assert.match((await mbpoll('4')).stdout, /\[9\]:\s+0\n/);
  }));

test.run();
