import assert from 'node:assert/strict';
import ModbusRTU from 'modbus-serial';
import { beExpect, beStub, fault, withFake } from 'wirefake';
import * as modbus from 'wirefake/modbus';
import { test } from './support/test.js';

const { HoldingRegisters, ModbusException, ReadHoldingRegisters } = modbus;

function withDevice(body) {
  return withFake(modbus.modbusTcp, { timeout: 60_000 }, async (ctx) => {
    const client = new ModbusRTU();
    await client.connectTCP(ctx.host, { port: ctx.port });
    client.setID(17);
    try {
      await body(ctx, client);
    } finally {
      client.destroy(() => {});
    }
  });
}

const ten = [true, false, true, true, false, false, true, true, true, false];

test('modbus-serial reads holding and input registers', () =>
  withDevice(async (ctx, client) => {
    const reading = client.readHoldingRegisters(107, 3);
    const match = beExpect(ctx, ReadHoldingRegisters, HoldingRegisters({ values: [555, 0, 65535] }));
    assert.deepEqual((await reading).data, [555, 0, 65535]);
    assert.deepEqual(
      (await match).request,
      ReadHoldingRegisters({ transactionId: 1, unitId: 17, functionCode: 3, address: 107, count: 3 }),
    );
    const values = Array.from({ length: 125 }, (_, at) => at * 500);
    beExpect(ctx, modbus.ReadInputRegisters, modbus.InputRegisters({ values }), { where: { address: 8, count: 125 } });
    assert.deepEqual((await client.readInputRegisters(8, 125)).data, values);
  }));

test('modbus-serial reads coils and discrete inputs', () =>
  withDevice(async (ctx, client) => {
    beExpect(ctx, modbus.ReadCoils, modbus.Coils({ values: ten }), { where: { address: 19, count: 10 } });
    assert.deepEqual((await client.readCoils(19, 10)).data.slice(0, 10), ten);
    const values = Array.from({ length: 2000 }, (_, at) => at % 3 === 0);
    beExpect(ctx, modbus.ReadDiscreteInputs, modbus.DiscreteInputs({ values }), { where: { count: 2000 } });
    assert.deepEqual((await client.readDiscreteInputs(0, 2000)).data, values);
  }));

test('modbus-serial has each kind of write confirmed by a reply that states nothing', () =>
  withDevice(async (ctx, client) => {
    beExpect(ctx, modbus.WriteSingleCoil, modbus.CoilWritten(), { where: { value: true } });
    beExpect(ctx, modbus.WriteSingleCoil, modbus.CoilWritten(), { where: { value: false } });
    beExpect(ctx, modbus.WriteSingleRegister, modbus.RegisterWritten(), { where: { value: 40000 } });
    beExpect(ctx, modbus.WriteMultipleCoils, modbus.CoilsWritten(), { where: { values: ten } });
    beExpect(ctx, modbus.WriteMultipleRegisters, modbus.RegistersWritten(), { where: { values: [10, 258] } });
    assert.deepEqual(await client.writeCoil(172, true), { address: 172, state: true });
    assert.deepEqual(await client.writeCoil(173, false), { address: 173, state: false });
    assert.deepEqual(await client.writeRegister(1, 40000), { address: 1, value: 40000 });
    assert.deepEqual(await client.writeCoils(19, ten), { address: 19, length: 10 });
    assert.deepEqual(await client.writeRegisters(1, [10, 258]), { address: 1, length: 2 });
  }));

test('modbus-serial reports an exception to every function', () =>
  withDevice(async (ctx, client) => {
    for (const type of modbus.modbusTcp.requests.slice(0, 8))
      beExpect(ctx, type, ModbusException({ code: 'illegalDataAddress' }));
    for (const [method, argument] of [
      ['readCoils', 1],
      ['readDiscreteInputs', 1],
      ['readHoldingRegisters', 1],
      ['readInputRegisters', 1],
      ['writeCoil', true],
      ['writeRegister', 1],
      ['writeCoils', [true]],
      ['writeRegisters', [1]],
    ]) {
      await assert.rejects(client[method](9, argument), { modbusCode: 2, message: /Illegal data address/ });
    }
  }));

test('modbus-serial knows each exception by the same name', () =>
  withDevice(async (ctx, client) => {
    for (const [code, message] of Object.entries({
      illegalFunction: /1: Illegal function/,
      illegalDataValue: /3: Illegal data value/,
      serverDeviceFailure: /4: Slave device failure/,
      acknowledge: /5: Acknowledge/,
      serverDeviceBusy: /6: Slave device busy/,
      negativeAcknowledge: /7: Negative acknowledge/,
      memoryParityError: /8: Memory parity error/,
      gatewayPathUnavailable: /10: Gateway path unavailable/,
      gatewayTargetFailedToRespond: /11: Gateway target device failed to respond/,
    })) {
      beExpect(ctx, ReadHoldingRegisters, ModbusException({ code }));
      await assert.rejects(client.readHoldingRegisters(0, 1), message);
    }
  }));

test('a count that the specification forbids reaches the test, which can refuse it', () =>
  withDevice(async (ctx, client) => {
    beExpect(ctx, ReadHoldingRegisters, ({ count }) => count > 125 && ModbusException({ code: 'illegalDataValue' }));
    await assert.rejects(client.readHoldingRegisters(0, 126), { modbusCode: 3 });
  }));

test('a later transaction is answered while an earlier one is held', () =>
  withDevice(async (ctx, client) => {
    const slow = client.readHoldingRegisters(1, 1);
    const held = await ctx.next(ReadHoldingRegisters);
    beStub(ctx, ReadHoldingRegisters, HoldingRegisters({ values: [2] }));
    assert.deepEqual((await client.readHoldingRegisters(2, 1)).data, [2]);
    held.reply(HoldingRegisters({ values: [1] }));
    assert.deepEqual((await slow).data, [1]);
  }));

test('modbus-serial notices a reply from the wrong unit, one with too few values, and silence', () =>
  withDevice(async (ctx, client) => {
    beExpect(ctx, ReadHoldingRegisters, HoldingRegisters({ unitId: 18, values: [1] }));
    await assert.rejects(client.readHoldingRegisters(0, 1), /expected address 17 got 18/);
    beExpect(ctx, ReadHoldingRegisters, HoldingRegisters({ values: [1] }));
    await assert.rejects(client.readHoldingRegisters(0, 2), /Data length error/);
    const silence = beExpect(ctx, ReadHoldingRegisters, fault.hang());
    client.setTimeout(20);
    await assert.rejects(client.readHoldingRegisters(0, 1), { errno: 'ETIMEDOUT' });
    await silence;
  }));

test.run();
