import { type Field, FieldError, field, message } from 'wirefake';
import * as replies from './further-replies.js';
import { isBroadcast, requestHeader } from './header.js';
import { asRead, asRequest } from './presentation.js';
import { ModbusException } from './replies.js';
import { fileWrites, recordPlace, registers, words } from './values.js';

// Few devices have all of these functions, so a fake needs none of them, and may declare its own in their place.
const fallback = { answer: ModbusException({ code: 'illegalFunction' }) };

/** Function 7. */
export const ReadExceptionStatus = message('ReadExceptionStatus', requestHeader(7), {
  replies: [replies.ExceptionStatus, ModbusException],
  ...asRequest,
  fallback,
});

/** Function 8: the test or counter `subfunction`, with `data` in words. */
export const Diagnostics = message(
  'Diagnostics',
  { ...requestHeader(8), subfunction: field.u16be, data: words },
  { replies: [replies.DiagnosticData, ModbusException], optionalReply: isBroadcast, ...asRequest, fallback },
);

/** Function 11. */
export const GetCommEventCounter = message('GetCommEventCounter', requestHeader(11), {
  replies: [replies.CommEventCounter, ModbusException],
  ...asRequest,
  fallback,
});

/** Function 12. */
export const GetCommEventLog = message('GetCommEventLog', requestHeader(12), {
  replies: [replies.CommEventLog, ModbusException],
  ...asRequest,
  fallback,
});

/** Function 17. */
export const ReportServerId = message('ReportServerId', requestHeader(17), {
  replies: [replies.ServerId, ModbusException],
  ...asRequest,
  fallback,
});

const fileReads = field.sized(field.array(field.struct({ ...recordPlace, count: field.u16be }), 'rest'), field.u8);

/** Function 20: for each of `records`, `count` registers of `file` from `record`. */
export const ReadFileRecord = message(
  'ReadFileRecord',
  { ...requestHeader(20), records: fileReads },
  { replies: [replies.FileRecords, ModbusException], ...asRequest, fallback },
);

/** Function 21: for each of `records`, sets the registers of `file` from `record` to `values`. */
export const WriteFileRecord = message(
  'WriteFileRecord',
  { ...requestHeader(21), records: fileWrites },
  { replies: [replies.FileRecordsWritten, ModbusException], optionalReply: isBroadcast, ...asRequest, fallback },
);

/** Function 22: keeps the bits of `andMask` in the holding register at `address`, and takes the others from `orMask`. */
export const MaskWriteRegister = message(
  'MaskWriteRegister',
  { ...requestHeader(22), address: field.u16be, andMask: field.u16be, orMask: field.u16be },
  { replies: [replies.RegisterMasked, ModbusException], optionalReply: isBroadcast, ...asRequest, fallback },
);

const countedTwice: Field<number[], readonly number[]> = field.map(
  field.struct({ count: field.u16be, values: registers }),
  {
    decode({ count, values }) {
      if (count === values.length) return values;
      throw new FieldError(`a count of ${count} needs a byte count of ${count * 2}, got ${values.length * 2}`);
    },
    encode: (values) => ({ count: values?.length ?? 0, values }),
  },
);

/** Function 23: sets the holding registers from `writeAddress` to `values`, then reads `count` from `address`. */
export const ReadWriteMultipleRegisters = message(
  'ReadWriteMultipleRegisters',
  { ...requestHeader(23), address: field.u16be, count: field.u16be, writeAddress: field.u16be, values: countedTwice },
  { replies: [replies.RegistersExchanged, ModbusException], ...asRead(replies.RegistersExchanged, 0), fallback },
);

/** Function 24: the queue of registers at `address`. */
export const ReadFifoQueue = message(
  'ReadFifoQueue',
  { ...requestHeader(24), address: field.u16be },
  { replies: [replies.FifoQueue, ModbusException], ...asRequest, fallback },
);

/** Function 43, interface 14. `readCode` 1 to 3 lists the basic, regular or extended objects, and 4 gives one. */
export const ReadDeviceIdentification = message(
  'ReadDeviceIdentification',
  { ...requestHeader(43), interfaceType: field.constant(field.u8, 14), readCode: field.u8, objectId: field.u8 },
  { replies: [replies.DeviceIdentification, ModbusException], ...asRequest, fallback },
);
