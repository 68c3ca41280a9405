import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import jsmodbus from 'jsmodbus';
import ModbusRTU from 'modbus-serial';
import { withFake } from 'wirefake';
import { modbusTcp } from 'wirefake/modbus';
import { timeout, withTapePath } from '../meta-test/tape/rig.js';
import { checkTape } from '../src/tape/drift/check-tape.js';
import { test } from './support/test.js';

/** jsmodbus's own server, with these holding registers. */
async function startDevice(registers: number[]) {
  const holding = Buffer.alloc(registers.length * 2);
  for (const [at, value] of registers.entries()) holding.writeUInt16BE(value, at * 2);
  const server = net.createServer();
  new jsmodbus.server.TCP(server, { holding, coils: Buffer.from([0b101, 0]) });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    address: { host: '127.0.0.1', port: (server.address() as net.AddressInfo).port },
    async [Symbol.asyncDispose]() {
      await once(server.close(), 'close');
    },
  };
}

async function application({ host, port }) {
  const client = new ModbusRTU();
  await client.connectTCP(host, { port });
  client.setID(1);
  try {
    return [
      (await client.readHoldingRegisters(0, 3)).data,
      await client.writeRegister(2, 77),
      (await client.readHoldingRegisters(0, 3)).data,
      (await client.readCoils(0, 8)).data.slice(0, 3),
      await client.writeRegister(900, 1).catch((error) => `exception ${error.modbusCode}`),
    ];
  } finally {
    client.destroy(() => {});
  }
}

test('modbus-serial gets from a tape what it got from jsmodbus, and a check catches a changed register', () =>
  withTapePath(async (tape) => {
    const results = [[10, 20, 30], { address: 2, value: 77 }, [10, 20, 77], [true, false, true], 'exception 2'];
    let upstream;
    {
      await using device = await startDevice([10, 20, 30]);
      upstream = device.address;
      assert.deepEqual(await withFake(modbusTcp, { tape, upstream, timeout }, application), results);
    }
    assert.deepEqual(await withFake(modbusTcp, { tape, upstream, timeout }, application), results);

    const check = async (registers) => {
      await using device = await startDevice(registers);
      return await checkTape({ protocol: modbusTcp, tape, address: device.address, timeout });
    };
    assert.deepEqual(await check([10, 20, 30]), { exchanges: 5, differences: [] });
    const drift = {
      request: 'ReadHoldingRegisters',
      field: 'HoldingRegisters.values[1]',
      recorded: '20',
      actual: '21',
    };
    assert.deepEqual((await check([10, 21, 30])).differences, [
      { line: 2, ...drift },
      { line: 4, ...drift },
    ]);
  }));

test.run();
