import { once } from 'node:events';
import { createRequire } from 'node:module';
import net from 'node:net';
import { beStub, startFake } from 'wirefake';
import { GetCapability } from '../examples/legacy/protocol.js';
import { portOf, startBare } from './bare-server.js';
import { allow, capabilityProtocol } from './capability-protocol.js';
import { userAt } from './exchange.js';

// Usage: server-process.ts NAME [persistent|per-request STUBS]. It sends its port to the parent.

const [name = '', connection, stubs] = process.argv.slice(2);
const perRequest = connection === 'per-request';
const require = createRequire(import.meta.url);
const loopback = { host: '127.0.0.1', port: 0 };

async function listening(server: net.Server): Promise<number> {
  await once(server, 'listening');
  return portOf(server);
}

const servers: Record<string, () => Promise<number>> = {
  bare: async () => portOf(await startBare(perRequest)),
  async wirefake() {
    const ctx = await startFake(capabilityProtocol(perRequest));
    for (let index = 0; index < Number(stubs); index++) {
      beStub(ctx, GetCapability, allow, stubs === '1' ? {} : { where: { userId: userAt(index) } });
    }
    return ctx.port;
  },
  async 'wirefake/modbus'() {
    const { modbusDevice, modbusTcp } = await import('wirefake/modbus');
    const ctx = await startFake(modbusTcp);
    modbusDevice(ctx);
    return ctx.port;
  },
  jsmodbus() {
    const server = net.createServer({ noDelay: true });
    new (require('jsmodbus').server.TCP)(server, { holding: Buffer.alloc(1024) });
    return listening(server.listen(loopback));
  },
  async 'modbus-serial'() {
    const registers = new Uint16Array(512);
    const vector = {
      getHoldingRegister: (address: number) => registers[address],
      getMultipleHoldingRegisters: (address: number, count: number) => [
        ...registers.subarray(address, address + count),
      ],
      setRegister: (address: number, value: number) => void registers.set([value], address),
      setRegisterArray: (address: number, values: number[]) => registers.set(values, address),
    };
    // It takes the port 0 for "the default", but not the text.
    return listening(new (require('modbus-serial').ServerTCP)(vector, { ...loopback, port: '0', unitID: 1 })._server);
  },
  async 'wirefake/hl7'() {
    const { ack, Hl7Message, hl7Mllp } = await import('wirefake/hl7');
    const ctx = await startFake(hl7Mllp);
    beStub(ctx, Hl7Message, (request) => ack(request));
    return ctx.port;
  },
  'simple-hl7'() {
    const accept = (error: unknown, _: unknown, response: { end(): void }): unknown => error ?? response.end();
    const receiver = require('simple-hl7').Server.createTcpServer(accept);
    receiver.start(loopback);
    return listening(receiver.server);
  },
};

const start = servers[name];
if (!start) throw new Error(`no server named ${name}`);
process.send?.(await start());
