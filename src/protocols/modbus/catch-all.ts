import { FieldError, field, message } from 'wirefake';
import type { Mark } from '../mark.js';
import { EXCEPTION_BIT, FUNCTION_AT, headerPlaces, isBroadcast, protocolId } from './header.js';
import { asAnyFunction, asReply } from './presentation.js';
import { ModbusException } from './replies.js';
import { whereOf } from './where-of.js';

interface Pdu {
  transactionId: number;
  unitId: number;
  functionCode: number;
  /** What follows the function code. */
  data: Buffer;
}

const ids = { transactionId: field.u16be, unitId: field.u8 };
const fields = { ...ids, functionCode: field.u8, data: field.bytes('rest') };
const { transactionId, ...rest } = fields;

/** Function 43 is not among them, since only one of its interfaces has a type. */
const READY_MADE = [1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24];

const otherCode = field.map(field.u8, {
  decode: (code) => code,
  encode(code) {
    if (code >= EXCEPTION_BIT) throw new FieldError(`expected a function code from 0 to 127, got ${code}`);
    if (READY_MADE.includes(code)) throw new FieldError(`function ${code} has a type of its own`);
    return code;
  },
});
const otherWhere = whereOf({ ...fields, functionCode: otherCode });
const layout = field.struct({ transactionId, protocolId, ...rest });

function isModbus(body: Buffer): boolean {
  return body.length > FUNCTION_AT && body.readUInt16BE(2) === 0;
}

function decode(body: Buffer, mark: Mark): Pdu | undefined {
  if (!isModbus(body) || body.readUInt8(FUNCTION_AT) >= EXCEPTION_BIT) return undefined;
  for (const [name, offset, size] of headerPlaces) mark(name, offset, size);
  mark('data', FUNCTION_AT + 1, body.length - FUNCTION_AT - 1);
  return layout.decode(body).value;
}

/** Answers OtherFunction with any `data`. The function code is echoed. */
export const OtherReply = message.custom(
  'OtherReply',
  {
    decode,
    encode: (reply: Partial<Pdu> & { data: Buffer }) => layout.encode(reply as Pdu),
    echo: ['transactionId', 'unitId', 'functionCode'],
    ...otherWhere,
  },
  { fallback: {}, ...asReply },
);

/** Any function that no other type of request reads, such as a vendor's. */
export const OtherFunction = message.custom(
  'OtherFunction',
  { decode, encode: (request: Pdu) => layout.encode(request), echo: ['transactionId'], ...otherWhere },
  {
    replies: [OtherReply, ModbusException],
    optionalReply: isBroadcast,
    ...asAnyFunction,
    fallback: { answer: ModbusException({ code: 'illegalFunction' }) },
  },
);

/** A whole frame whose data does not fit its function. `reason` names the field and its offset. */
export const MalformedRequest = message.custom(
  'MalformedRequest',
  {
    decode: (): (Pdu & { reason: string }) | undefined => undefined,
    recover(body, error) {
      if (!isModbus(body)) return undefined;
      const pdu = layout.decode(body).value;
      const isException = pdu.functionCode >= EXCEPTION_BIT;
      const [headline = ''] = error.message.split('\n');
      return { ...pdu, reason: isException ? `function code ${pdu.functionCode} is that of an exception` : headline };
    },
    encode: ({ reason: _, ...request }: Pdu & { reason?: string }) => layout.encode(request),
    echo: ['transactionId'],
    ...whereOf({ ...fields, reason: field.text('rest', { encoding: 'utf8' }) }),
  },
  { replies: [ModbusException, OtherReply], ...asAnyFunction, fallback: {} },
);
