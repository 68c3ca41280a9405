import { field, message } from 'wirefake';
import { isBroadcast, requestHeader } from './header.js';
import { asRead, asRequest } from './presentation.js';
import {
  Coils,
  CoilsWritten,
  CoilWritten,
  DiscreteInputs,
  HoldingRegisters,
  InputRegisters,
  ModbusException,
  RegistersWritten,
  RegisterWritten,
} from './replies.js';
import { bits, coil, registers } from './values.js';
import { writeMultiple } from './write-multiple.js';

// A count beyond what the specification allows is delivered, so that a test can refuse it as a device would.
const range = { address: field.u16be, count: field.u16be };

/** Function 1: `count` coils from `address`. */
export const ReadCoils = message(
  'ReadCoils',
  { ...requestHeader(1), ...range },
  { replies: [Coils, ModbusException], ...asRead(Coils, false) },
);

/** Function 2: `count` discrete inputs from `address`. */
export const ReadDiscreteInputs = message(
  'ReadDiscreteInputs',
  { ...requestHeader(2), ...range },
  { replies: [DiscreteInputs, ModbusException], ...asRead(DiscreteInputs, false) },
);

/** Function 3: `count` holding registers from `address`. */
export const ReadHoldingRegisters = message(
  'ReadHoldingRegisters',
  { ...requestHeader(3), ...range },
  { replies: [HoldingRegisters, ModbusException], ...asRead(HoldingRegisters, 0) },
);

/** Function 4: `count` input registers from `address`. */
export const ReadInputRegisters = message(
  'ReadInputRegisters',
  { ...requestHeader(4), ...range },
  { replies: [InputRegisters, ModbusException], ...asRead(InputRegisters, 0) },
);

/** Function 5: sets the coil at `address` to `value`. */
export const WriteSingleCoil = message(
  'WriteSingleCoil',
  { ...requestHeader(5), address: field.u16be, value: coil },
  { replies: [CoilWritten, ModbusException], optionalReply: isBroadcast, ...asRequest },
);

/** Function 6: sets the holding register at `address` to `value`. */
export const WriteSingleRegister = message(
  'WriteSingleRegister',
  { ...requestHeader(6), address: field.u16be, value: field.u16be },
  { replies: [RegisterWritten, ModbusException], optionalReply: isBroadcast, ...asRequest },
);

/** Function 15: sets `count` coils from `address` to `values`. */
export const WriteMultipleCoils = message.custom('WriteMultipleCoils', writeMultiple(15, bits, 1), {
  replies: [CoilsWritten, ModbusException],
  optionalReply: isBroadcast,
  ...asRequest,
});

/** Function 16: sets `count` holding registers from `address` to `values`. */
export const WriteMultipleRegisters = message.custom('WriteMultipleRegisters', writeMultiple(16, registers, 16), {
  replies: [RegistersWritten, ModbusException],
  optionalReply: isBroadcast,
  ...asRequest,
});
