import { defineProtocol, field, framing } from 'wirefake';
import { MalformedRequest, OtherFunction } from './catch-all.js';
import * as further from './further-requests.js';
import { modbusNeighbours } from './neighbours.js';
import * as basic from './requests.js';
import { rtuFraming } from './rtu-framing.js';

const requests = [
  basic.ReadCoils,
  basic.ReadDiscreteInputs,
  basic.ReadHoldingRegisters,
  basic.ReadInputRegisters,
  basic.WriteSingleCoil,
  basic.WriteSingleRegister,
  basic.WriteMultipleCoils,
  basic.WriteMultipleRegisters,
  further.ReadExceptionStatus,
  further.Diagnostics,
  further.GetCommEventCounter,
  further.GetCommEventLog,
  further.ReportServerId,
  further.ReadFileRecord,
  further.WriteFileRecord,
  further.MaskWriteRegister,
  further.ReadWriteMultipleRegisters,
  further.ReadFifoQueue,
  further.ReadDeviceIdentification,
  OtherFunction,
  MalformedRequest,
];

/** Modbus TCP. A reply carries its request's ids, so replies may leave in any order. */
export const modbusTcp = defineProtocol({
  name: 'modbusTcp',
  framing: framing.lengthPrefixed({ length: field.u16be, offset: 4 }),
  requests,
  replyOrder: 'any',
  neighbours: modbusNeighbours(
    'This is Modbus RTU, with a CRC and no MBAP header: use modbusRtu (`wirefake serve modbus-rtu`), or set the client to Modbus TCP.',
    (): object => modbusRtu,
  ),
});

/** Modbus RTU over TCP, as serial gateways speak it. It has the same messages, and every `transactionId` reads as 0. */
export const modbusRtu = defineProtocol({
  name: 'modbusRtu',
  framing: rtuFraming,
  requests,
  neighbours: modbusNeighbours(
    'This is Modbus TCP, with an MBAP header and no CRC: use modbusTcp (`wirefake serve modbus`), or set the client to RTU over TCP.',
    (): object => modbusTcp,
  ),
});
