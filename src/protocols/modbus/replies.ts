import { FieldError, field, message } from 'wirefake';
import { EXCEPTION_BIT, FUNCTION_AT, replyHeader, replyIds } from './header.js';
import { asReply } from './presentation.js';
import { bits, coil, registers } from './values.js';

const failedFunction = field.map(field.u8, {
  decode(raw) {
    if (raw >= EXCEPTION_BIT) return raw - EXCEPTION_BIT;
    throw new FieldError(`function code ${raw} is neither an exception nor a reply that fits`, {
      code: 'UNKNOWN_MESSAGE',
    });
  },
  encode(code) {
    if (Number.isInteger(code) && code >= 0 && code < EXCEPTION_BIT) return code + EXCEPTION_BIT;
    throw new FieldError(`expected a function code from 0 to 127, got ${code}`);
  },
});

/** Refuses any request: `ModbusException({ code: 'illegalDataAddress' })`. A code without a name is a number. */
export const ModbusException = message(
  'ModbusException',
  {
    ...replyIds,
    functionCode: field.echo(failedFunction),
    code: field.enum(
      field.u8,
      {
        illegalFunction: 1,
        illegalDataAddress: 2,
        illegalDataValue: 3,
        serverDeviceFailure: 4,
        acknowledge: 5,
        serverDeviceBusy: 6,
        negativeAcknowledge: 7,
        memoryParityError: 8,
        gatewayPathUnavailable: 10,
        gatewayTargetFailedToRespond: 11,
      },
      { open: true },
    ),
  },
  { echoBytes: { functionCode: FUNCTION_AT }, refusal: true, summary: ({ code }) => String(code) },
);

/** Answers ReadCoils. On the wire the values are padded with `false` to a multiple of eight. */
export const Coils = message('Coils', { ...replyHeader(1), values: bits }, asReply);

/** Answers ReadDiscreteInputs. On the wire the values are padded with `false` to a multiple of eight. */
export const DiscreteInputs = message('DiscreteInputs', { ...replyHeader(2), values: bits }, asReply);

/** Answers ReadHoldingRegisters, with values from 0 to 65535. */
export const HoldingRegisters = message('HoldingRegisters', { ...replyHeader(3), values: registers }, asReply);

/** Answers ReadInputRegisters, with values from 0 to 65535. */
export const InputRegisters = message('InputRegisters', { ...replyHeader(4), values: registers }, asReply);

const word = field.echo(field.u16be);

/** Answers WriteSingleCoil. Every field is echoed, so `CoilWritten()` will do. */
export const CoilWritten = message(
  'CoilWritten',
  { ...replyHeader(5), address: word, value: field.echo(coil) },
  asReply,
);

/** Answers WriteSingleRegister. Every field is echoed, so `RegisterWritten()` will do. */
export const RegisterWritten = message('RegisterWritten', { ...replyHeader(6), address: word, value: word }, asReply);

/** Answers WriteMultipleCoils. Every field is echoed, so `CoilsWritten()` will do. */
export const CoilsWritten = message('CoilsWritten', { ...replyHeader(15), address: word, count: word }, asReply);

/** Answers WriteMultipleRegisters. Every field is echoed, so `RegistersWritten()` will do. */
export const RegistersWritten = message(
  'RegistersWritten',
  { ...replyHeader(16), address: word, count: word },
  asReply,
);
