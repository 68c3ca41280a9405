import { beExpect, defineProtocol, type Fake, field, framing, implement, message } from 'wirefake';
import { emvTags, type Iso8583, type Iso8583Options, iso8583 } from 'wirefake/iso8583';
import * as modbus from 'wirefake/modbus';

const busy = modbus.ModbusException({ code: 0x0c });
const seven = {
  ReadCoils: busy,
  ReadDiscreteInputs: busy,
  ReadHoldingRegisters: busy,
  ReadInputRegisters: busy,
  WriteSingleCoil: busy,
  WriteSingleRegister: busy,
  WriteMultipleCoils: busy,
};
const eight = { ...seven, WriteMultipleRegisters: busy };

declare const plc: Fake<typeof modbus.modbusTcp>;
implement(plc, eight);
implement(plc, { ...eight, Diagnostics: ({ data }) => modbus.DiagnosticData({ data }) });
// @ts-expect-error one of the eight is missing
implement(plc, seven);
// @ts-expect-error the reply is that of another function
implement(plc, { ...eight, Diagnostics: modbus.CoilWritten() });

const device = modbus.modbusDevice(plc, { units: { 1: { coils: [true], holdingRegisters: { 7: 1, 9: [2, 3] } } } });
beExpect(plc, modbus.WriteSingleCoil, device.answer, { where: { address: 0 } });
device.unit(1).holdingRegisters.get(7) satisfies number;
// @ts-expect-error a coil is a boolean
device.unit(1).coils.set(0, 1);

// A type of the user's own, with the name of a ready-made one.
const ExceptionStatus = message('ExceptionStatus', { ...modbus.replyHeader(7), bits: field.u8 });
const ReadExceptionStatus = message(
  'ReadExceptionStatus',
  { ...modbus.requestHeader(7), bank: field.u8 },
  { replies: [ExceptionStatus] },
);
const extended = defineProtocol({
  name: 'extended',
  framing: framing.lengthPrefixed({ length: field.u16be, offset: 4 }),
  requests: [...modbus.modbusTcp.requests, ReadExceptionStatus],
});
declare const own: Fake<typeof extended>;
implement(own, { ...eight, ReadExceptionStatus: ({ bank }) => ExceptionStatus({ bits: bank }) });
// @ts-expect-error the user's own request needs a handler
implement(own, eight);
(await own.call(ReadExceptionStatus({ transactionId: 1, unitId: 1, bank: 2 }))).bits satisfies number;

declare const options: Iso8583Options;
const plain: Iso8583 = iso8583(options);
plain.IsoRequest({ mti: '0200', [Number('4')]: '1250' })[4] satisfies string | null | undefined;

const bank = iso8583({ subfields: { 43: field.struct({ city: field.text(40) }), 55: emvTags() } });
declare const host: Fake<typeof bank>;
beExpect(host, bank.IsoRequest, (request) => bank.IsoResponse({ 38: request[43]?.city, 39: request[4], 55: null }), {
  where: { 4: /1250$/, 43: { city: 'OSLO' }, 55: { amountAuthorised: '1250', DF01: /^A/ } },
});
// @ts-expect-error there is no such subfield
beExpect(host, bank.IsoRequest, bank.IsoResponse(), { where: { 43: { town: 'OSLO' } } });
// @ts-expect-error the field has subfields
bank.IsoRequest({ mti: '0100', 43: 'OSLO' });
