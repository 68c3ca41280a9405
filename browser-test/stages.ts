import { beStub, fault } from 'wirefake';
import { ack, Hl7Message, hl7Mllp, parseHl7 } from 'wirefake/hl7';
import { httpProtocol, respond, route } from 'wirefake/http';
import { iso8583 } from 'wirefake/iso8583';
import * as modbus from 'wirefake/modbus';
import { call } from '../meta-test/dev/inspector/with-inspector.js';
import { RawClient } from '../test/support/raw-client.js';
import { seen } from '../test/support/seen.js';

// Traffic of each ready-made protocol, with a success, a refusal and last a parked request.

async function sendAll(ctx, protocol, requests): Promise<RawClient> {
  const client = await RawClient.connect(ctx);
  for (const request of requests)
    await Promise.all([seen(ctx, 'request'), client.write(protocol.encodeRequest(request))]);
  return client;
}

const hl7 = (type, id, patient, name) =>
  Hl7Message(
    parseHl7(
      `MSH|^~\\&|DESK|NORTH|HIS|MAIN|20260105091500||${type}|${id}|P|2.5||||||UNICODE UTF-8\rEVN||20260105091500\r` +
        `PID|1||${patient}^^^NORTH^MR||${name}||19800214|F\rPV1|1|I|W2^14^1`,
    ),
  );
const iso = iso8583();
const card = { 2: '4000000000000002', 3: '000000', 7: '0105091500', 41: 'TERM0001', 49: '978' };
const GetItem = route('GetItem', 'GET /items/:id');
const AddOrder = route('AddOrder', 'POST /orders');

export const stages = {
  modbus: {
    protocol: modbus.modbusTcp,
    setup(ctx) {
      const { ReadHoldingRegisters: Read, ModbusException } = modbus;
      beStub(ctx, Read, modbus.HoldingRegisters({ values: [555, 0, 100] }), { where: { address: 107 } });
      beStub(ctx, Read, ModbusException({ code: 'illegalDataAddress' }), { where: { address: 9000 } });
      beStub(ctx, modbus.ReadCoils, modbus.Coils({ values: [true, false, true] }));
      beStub(ctx, modbus.WriteSingleRegister, modbus.RegisterWritten());
      beStub(ctx, modbus.WriteMultipleRegisters, fault.delay(20, modbus.RegistersWritten()));
    },
    play(ctx) {
      const requests = [
        modbus.ReadHoldingRegisters({ address: 107, count: 3 }),
        modbus.WriteSingleRegister({ address: 1, value: 3 }),
        modbus.ReadCoils({ address: 19, count: 3 }),
        modbus.ReadHoldingRegisters({ address: 9000, count: 2 }),
        modbus.WriteMultipleRegisters({ address: 1, values: [10, 258] }),
        modbus.ReadHoldingRegisters({ address: 107, count: 3 }),
        modbus.ReadInputRegisters({ address: 8, count: 2 }),
      ];
      return sendAll(
        ctx,
        modbus.modbusTcp,
        requests.map((request, at) => ({ ...request, transactionId: at + 1, unitId: 17 })),
      );
    },
  },
  hl7: {
    protocol: hl7Mllp,
    setup(ctx) {
      beStub(ctx, Hl7Message, (request) => ack(request), { where: { 'MSH-9.2': /A0[13]/ } });
      beStub(ctx, Hl7Message, (request) => ack(request, 'AE', 'Unknown patient'), { where: { 'PID-3.1': 'P404' } });
    },
    play: (ctx) =>
      sendAll(ctx, hl7Mllp, [
        hl7('ADT^A01', 'M1', 'P100', 'TEST^ONE'),
        hl7('ADT^A03', 'M2', 'P404', 'TEST^TWO'),
        hl7('ADT^A08', 'M3', 'P100', 'TÊTE^THREE'),
      ]),
  },
  iso8583: {
    protocol: iso,
    setup(ctx) {
      beStub(ctx, iso.IsoRequest, iso.IsoResponse({ 39: '00' }), { where: { mti: /^0[28]/ } });
      beStub(ctx, iso.IsoRequest, iso.IsoResponse({ 39: '51' }), { where: { 4: '990000' } });
    },
    play: (ctx) =>
      sendAll(ctx, iso, [
        iso.IsoRequest({ mti: '0800', 11: '1', 70: '301' }),
        iso.IsoRequest({ mti: '0200', ...card, 4: '1250', 11: '2' }),
        iso.IsoRequest({ mti: '0200', ...card, 4: '990000', 11: '3' }),
        iso.IsoRequest({ mti: '0420', ...card, 4: '1250', 11: '4' }),
      ]),
  },
  http: {
    protocol: httpProtocol({ name: 'shop', requests: [GetItem, AddOrder] }),
    setup(ctx) {
      beStub(ctx, GetItem, respond(500, { error: 'The stock service is down' }));
      beStub(ctx, GetItem, respond(200, { id: 7, name: 'Pen' }), { where: { params: { id: '7' } } });
    },
    async play(ctx) {
      for (const path of ['/items/7?fields=name', '/items/8', '/nowhere']) await call(ctx.url, 'GET', path);
      const parked = seen(ctx, 'parked');
      call(ctx.url, 'POST', '/orders', { item: 7, count: 2 }).catch(() => {});
      await parked;
    },
  },
};
