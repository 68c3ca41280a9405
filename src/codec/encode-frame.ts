import { isDeepStrictEqual } from 'node:util';
import type { Message } from '../base/message-value.js';
import { encodeError } from './field-error.js';
import { FrameReader } from './framing/frame-reader.js';
import type { Framing } from './framing/framing.js';
import type { MessageCodec } from './message-type.js';
import { type Wire, wireOf } from './wire.js';

/** `null` stands where a server left out a field that a reply would echo. */
function stillFits({ body }: Wire, message: Message, codec: MessageCodec): boolean {
  try {
    const read = codec.decode(body) ?? {};
    const stated = Object.entries(message).filter(([name, value]) => value !== null || name in read);
    return isDeepStrictEqual(read, Object.fromEntries(stated));
  } catch {
    return false;
  }
}

/** A frame may have held other messages too, which are not ours to send. */
function holdsOnly({ body, frame }: Wire, framing: Framing): boolean {
  try {
    const frames = new FrameReader(framing, Infinity);
    frames.push(frame as Buffer);
    frames.end();
    return frames.next()?.equals(body) === true && frames.next() === undefined;
  } catch {
    return false;
  }
}

/** The frame by the compiled encoder, or undefined if that is not to be had or anything is amiss. */
function compiledFrame(message: Message, codec: MessageCodec, framing: Framing): Buffer | undefined {
  const envelope = framing.envelope?.of === framing.write ? framing.envelope : undefined;
  const writer = codec.encodeWithin?.(message, envelope?.before ?? 0, envelope?.behind ?? 0);
  if (!writer) return undefined;
  if (!envelope) return framed(message, writer.finish(), framing);
  try {
    return envelope.close(writer) ? writer.finish() : undefined;
  } catch {
    return undefined;
  }
}

function framed({ $type }: Message, body: Buffer, framing: Framing): Buffer {
  try {
    return framing.write(body);
  } catch (error) {
    throw encodeError($type, error, body);
  }
}

/** A message as a whole frame: in the bytes that it came as, if it did and nobody has changed it. */
export function encodeFrame(message: Message, codec: MessageCodec, framing: Framing): Buffer {
  const wire = wireOf(message);
  const unchanged = wire !== undefined && stillFits(wire, message, codec);
  if (unchanged && wire.frame && holdsOnly(wire, framing)) return wire.frame;
  if (unchanged) return framed(message, wire.body, framing);
  return compiledFrame(message, codec, framing) ?? framed(message, codec.encode(message), framing);
}
