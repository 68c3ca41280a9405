import { field, message } from 'wirefake';
import { replyHeader } from './header.js';
import { asReply } from './presentation.js';
import { fileWrites, registers, words } from './values.js';

const word = field.echo(field.u16be);

/** Answers ReadExceptionStatus, with eight bits whose meaning is the device's own. */
export const ExceptionStatus = message('ExceptionStatus', { ...replyHeader(7), status: field.u8 }, asReply);

/** Answers Diagnostics. */
export const DiagnosticData = message('DiagnosticData', { ...replyHeader(8), subfunction: word, data: words }, asReply);

const counter = { status: field.u16be, eventCount: field.u16be };

/** Answers GetCommEventCounter. `status` is 0xffff while the device is busy, and otherwise 0. */
export const CommEventCounter = message('CommEventCounter', { ...replyHeader(11), ...counter }, asReply);

/** Answers GetCommEventLog. `events` has a byte for each, the latest first. */
export const CommEventLog = message(
  'CommEventLog',
  {
    ...replyHeader(12),
    log: field.sized(field.struct({ ...counter, messageCount: field.u16be, events: field.bytes('rest') }), field.u8),
  },
  asReply,
);

/** Answers ReportServerId. `data` is an id of any size, then 00 or FF for stopped or running, then anything else. */
export const ServerId = message('ServerId', { ...replyHeader(17), data: field.bytes(field.u8) }, asReply);

const fileRead = field.sized(field.struct({ referenceType: field.constant(field.u8, 6), values: words }), field.u8);

/** Answers ReadFileRecord, with one item of `records` for each that was asked. */
export const FileRecords = message(
  'FileRecords',
  {
    ...replyHeader(20),
    records: field.sized(field.array(fileRead, 'rest'), field.u8),
  },
  asReply,
);

/** Answers WriteFileRecord. Every field is echoed, so `FileRecordsWritten()` will do. */
export const FileRecordsWritten = message(
  'FileRecordsWritten',
  {
    ...replyHeader(21),
    records: field.echo(fileWrites),
  },
  asReply,
);

/** Answers MaskWriteRegister. Every field is echoed, so `RegisterMasked()` will do. */
export const RegisterMasked = message(
  'RegisterMasked',
  {
    ...replyHeader(22),
    address: word,
    andMask: word,
    orMask: word,
  },
  asReply,
);

/** Answers ReadWriteMultipleRegisters, with the values that were read after the write. */
export const RegistersExchanged = message('RegistersExchanged', { ...replyHeader(23), values: registers }, asReply);

/** Answers ReadFifoQueue. */
export const FifoQueue = message(
  'FifoQueue',
  {
    ...replyHeader(24),
    values: field.sized(field.array(field.u16be, field.u16be), field.u16be),
  },
  asReply,
);

/** Answers ReadDeviceIdentification. If `moreFollows` is 0xff, the client asks again from `nextObjectId`. */
export const DeviceIdentification = message(
  'DeviceIdentification',
  {
    ...replyHeader(43),
    interfaceType: field.constant(field.u8, 14),
    readCode: field.echo(field.u8),
    conformity: field.u8,
    moreFollows: field.u8,
    nextObjectId: field.u8,
    objects: field.array(field.struct({ id: field.u8, value: field.text(field.u8) }), field.u8),
  },
  asReply,
);
