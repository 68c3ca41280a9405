import { type Field, FieldError, field } from 'wirefake';

// The MBAP header is a transaction id, a protocol id of 0, a length and a unit id. The framing owns the length.

export const protocolId = field.constant(field.u16be, 0);

/** Set in the function code of an exception. */
export const EXCEPTION_BIT = 0x80;
export const FUNCTION_AT = 5;

/** Where each field of the header lies in the body of a frame. */
export const headerPlaces = [
  ['transactionId', 0, 2],
  ['protocolId', 2, 2],
  ['unitId', 4, 1],
  ['functionCode', FUNCTION_AT, 1],
] as const;

/** Shows a constant in the message's value, from no bytes of its own, so that a reply can echo it. */
function shown<Code extends number>(code: Code): Field<Code, Code, 'filled'> {
  const value = field.map(field.bytes(0), {
    decode: (): Code | undefined => code,
    encode(given) {
      if (given !== undefined && given !== code) throw new FieldError(`is always ${code}, got ${given}`);
      return Buffer.alloc(0);
    },
  });
  return field.when(() => true, value) as unknown as Field<Code, Code, 'filled'>;
}

// A tape knows the one echo of a request for its transaction id. A request has nothing to copy it from, hence the type.
const transactionId = field.echo(field.u16be) as unknown as Field<number>;

const requestIds = { transactionId, protocolId, unitId: field.u8 };

export const replyIds = { transactionId: field.echo(field.u16be), protocolId, unitId: field.echo(field.u8) };

type Opcode = { opcode: typeof protocolId };

/** The fields with which a request of this function code starts. */
export function requestHeader<Code extends number>(
  code: Code,
): typeof requestIds & Opcode & { functionCode: Field<Code, Code, 'filled'> } {
  return { ...requestIds, opcode: field.constant(field.u8, code), functionCode: shown(code) };
}

/** The fields with which a reply of this function code starts. They are constants and echoes. */
export function replyHeader(code: number): typeof replyIds & Opcode {
  return { ...replyIds, opcode: field.constant(field.u8, code) };
}

/** A write to unit 0 is a broadcast, which a serial device does not answer, though many on TCP do. */
export function isBroadcast({ unitId }: { unitId: number }): boolean {
  return unitId === 0;
}
