import assert from 'node:assert/strict';
import { defineProtocol, framing, message, WirefakeError } from 'wirefake';
import { FrameReader } from '../../src/codec/framing/frame-reader.js';
import { hex } from '../../test/support/raw-client.js';

export { hex };

export const protocolOf = (...requests) => defineProtocol({ name: 'test', framing: framing.untilEnd(), requests });

/** The fields of `layout` are these bytes, and the bytes are these fields. `input` is what is written, if it differs. */
export function layoutIs(layout, bytes: string, fields, input = fields): void {
  const type = message('M', layout);
  const protocol = protocolOf(type);
  assert.deepEqual(protocol.decodeRequest(hex(bytes)), type(fields));
  assert.deepEqual(protocol.encodeRequest(type(input)), hex(bytes));
}

/** A field is read in one way inside a message and in another alone, so both are checked. */
export function fieldIs(one, bytes: string, value): void {
  layoutIs({ x: one }, bytes, { x: value });
  assert.deepEqual(one.decode(hex(`ee ${bytes}`), 1), { value, end: hex(bytes).length + 1 });
  assert.deepEqual(one.encode(value), hex(bytes));
}

export const read = (layout, bytes: string) => protocolOf(message('M', layout)).decodeRequest(hex(bytes));

export const write = (layout, fields) => protocolOf(message('M', layout)).encodeRequest({ $type: 'M', ...fields });

/** The WirefakeError that `action` throws. */
export function errorOf(action: () => unknown): WirefakeError {
  try {
    action();
  } catch (error) {
    if (error instanceof WirefakeError) return error;
    throw error;
  }
  return assert.fail('nothing was thrown');
}

export function fails(action: () => unknown, code: string, text: string, place = {}): void {
  const error = errorOf(action);
  assert.ok(error.message.includes(text), `${text}\nis not in\n${error.message}`);
  assert.deepEqual({ ...error }, { ...error, code, ...place });
}

export function cannotRead(one, bytes: string, offset: number, reason: string, code = 'BAD_FIELD'): void {
  const text = `Cannot decode M, field x at offset ${offset}: ${reason}`;
  fails(() => read({ x: one }, bytes), code, text, { messageType: 'M', field: 'x', offset });
}

export function cannotWrite(one, value, reason: string): void {
  const text = `Cannot encode M, field x at offset 0: ${reason}`;
  fails(() => write({ x: one }, { x: value }), 'CANNOT_ENCODE', text, { messageType: 'M', field: 'x' });
}

/** The bodies that the chunks complete, as Latin-1 text. */
export function framesOf(framed, chunks: Iterable<Buffer>, { end = true, limit = undefined } = {}): string[] {
  const reader = new FrameReader(framed, limit, 64);
  const bodies: Buffer[] = [];
  const drain = () => {
    for (let body = reader.next(); body; body = reader.next()) bodies.push(body);
  };
  for (const chunk of chunks) {
    reader.push(chunk);
    drain();
  }
  if (end) reader.end();
  drain();
  // Turned into text only now, to show that later chunks leave earlier bodies alone.
  return bodies.map((body) => body.toString('latin1'));
}

export const byteByByte = (bytes: Buffer) => Array.from(bytes, (byte) => Buffer.of(byte));

/** The frame holds this body: written, read whole, byte by byte, twice over, and with trailing bytes. */
export function frameIs(framed, bytes: string, body: string): void {
  const frame = hex(bytes);
  assert.deepEqual(framed.write(Buffer.from(body, 'latin1')), frame);
  assert.deepEqual(framesOf(framed, [frame]), [body]);
  assert.deepEqual(framesOf(framed, byteByByte(frame)), [body]);
  assert.deepEqual(framesOf(framed, byteByByte(frame.subarray(0, -1)), { end: false }), []);
  const trailing = Buffer.concat([frame, frame, frame.subarray(0, -1)]);
  assert.deepEqual(framesOf(framed, [trailing], { end: false }), [body, body]);
  assert.deepEqual(framesOf(framed, [trailing, frame.subarray(-1)]), [body, body, body]);
  assert.equal(errorOf(() => framesOf(framed, [trailing])).code, 'FRAME_INCOMPLETE');
}
