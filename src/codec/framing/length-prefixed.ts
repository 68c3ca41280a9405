import { definitionChecks } from '../../base/check-options.js';
import { count, show } from '../../base/show.js';
import { type NumericField, numericCodecOf } from '../field.js';
import { FieldError, within } from '../field-error.js';
import { readWhole, wholeFor, writeLength, writeOwnLength } from '../fields/whole-number.js';
import { asText, hex } from '../hex-dump.js';
import { Reader } from '../reader.js';
import { Writer } from '../writer.js';
import { type Envelope, type Framing, withEnvelope } from './framing.js';

export interface LengthPrefixedOptions {
  /** Any field of whole numbers. It is taken out of the message on reading, and put back on writing. */
  length: NumericField;
  /** How many bytes come before the length field. They stay part of the message. Default 0. */
  offset?: number;
  /** What the length counts: the bytes after it (`'rest'`, the default), those and `'itself'`, or the whole `'frame'`. */
  counts?: 'rest' | 'itself' | 'frame';
  /** Added to the length on the wire to give the number of bytes counted. Default 0. */
  adjust?: number;
  /** A frame with nothing after its length field is a keep-alive, and is skipped. */
  keepAlive?: boolean;
}

const ROOM_FOR_LENGTH = 12;

/** The length that a frame states, and where its length field ends. */
interface Header {
  readonly stated: number | bigint;
  readonly end: number;
}

/** Up to this size a loop copies more quickly than the slices that a copy needs are made. */
const SHORT_FRAME = 64;

/** The bytes from `start` to `end`, less the length field from `from` to `to`. */
function bodyOf(bytes: Buffer, start: number, from: number, to: number, end: number): Buffer {
  if (from === start) return bytes.subarray(to, end);
  if (end - start > SHORT_FRAME) return Buffer.concat([bytes.subarray(start, from), bytes.subarray(to, end)]);
  const body = Buffer.allocUnsafe(end - start - (to - from));
  for (let at = start; at < from; at++) body[at - start] = bytes[at] as number;
  for (let at = to; at < end; at++) body[at - to + from - start] = bytes[at] as number;
  return body;
}

/** Each frame states its own length. */
export function lengthPrefixed(options: LengthPrefixedOptions): Framing {
  const checks = definitionChecks('framing.lengthPrefixed');
  checks.keys(options, ['length', 'offset', 'counts', 'adjust', 'keepAlive']);
  const length = numericCodecOf(options.length, 'length', checks);
  const offset = checks.whole('offset', options.offset ?? 0, 0);
  const counts = checks.oneOf('counts', options.counts ?? 'rest', ['rest', 'frame', 'itself']);
  const adjust = checks.whole('adjust', options.adjust ?? 0, -Infinity);
  const keepAlive = checks.oneOf('keepAlive', options.keepAlive ?? false, [true, false]);
  const leastHeader = offset + length.minSize;
  const peek = length.shape.kind === 'integer' && !length.cell?.convert ? length.cell?.peek : undefined;
  /** The bytes before the length field that it leaves out. */
  const before = counts === 'frame' ? 0 : offset;
  const frameSize = ({ stated, end }: Header): number => Number(stated) + adjust + (counts === 'rest' ? end : before);

  /** Gives undefined if the length field is not all there. */
  const readHeader = (bytes: Buffer): Header | undefined => {
    if (bytes.length < (length.size === undefined ? offset + 1 : leastHeader)) return undefined;
    if (peek) return { stated: peek(bytes, offset) as number, end: leastHeader };
    const reader = new Reader(bytes);
    reader.offset = offset;
    reader.open = true;
    try {
      return { stated: readWhole(length, reader), end: reader.offset };
    } catch (error) {
      if (reader.wanted > 0) return undefined;
      throw within(error, 'length', offset);
    }
  };

  const envelopeOf = (width: number): Envelope => ({
    before: width,
    behind: 0,
    close(writer) {
      const { bytes, length: size } = writer;
      if (size < width + offset) return false;
      for (let at = 0; at < offset; at++) bytes[at] = bytes[at + width] as number;
      writer.length = offset;
      length.write(writer, wholeFor(length, size - before - adjust - (counts === 'rest' ? width : 0)), {});
      writer.length = size;
      return true;
    },
  });

  const framing: Framing = {
    isFraming: true,
    locate: (at, frame) => (at < offset ? at : at + (length.size ?? (readHeader(frame) as Header).end - offset)),
    readAt:
      peek &&
      ((bytes, start, limit) => {
        if (bytes.length - start < leastHeader) return undefined;
        const size = frameSize({ stated: peek(bytes, start + offset) as number, end: leastHeader });
        if (size <= leastHeader || size > limit || start + size > bytes.length) return undefined;
        return { size, body: bodyOf(bytes, start, start + offset, start + leastHeader, start + size) };
      }),
    read(bytes, cursor) {
      const header = readHeader(bytes);
      if (!header) return undefined;
      const { stated, end: headerSize } = header;
      const size = frameSize(header);
      // Zero is a keep-alive even where the length counts itself, but not where `adjust` makes it announce a body.
      if (keepAlive && (size === headerSize || (size < headerSize && !stated))) return { size: headerSize };
      const tooLarge = size - (headerSize - offset) > cursor.limit;
      if (tooLarge || size < headerSize) {
        const field = bytes.subarray(offset, headerSize);
        const rule = tooLarge
          ? `over the limit of ${cursor.limit} bytes (limits.frameBytes)`
          : `less than the ${headerSize - frameSize({ stated: 0, end: headerSize })} that an empty frame has`;
        throw new FieldError(
          `the length field (${hex(field)}, as text ${show(asText(field))}) says ${stated}, ${rule}`,
          {
            code: tooLarge ? 'FRAME_TOO_LARGE' : 'FRAME_INVALID',
            field: 'length',
            offset,
          },
        );
      }
      if (bytes.length < size) {
        cursor.expected = size;
        return undefined;
      }
      return { size, body: bodyOf(bytes, 0, offset, headerSize, size) };
    },
    write(body) {
      if (body.length < offset) {
        throw new FieldError(`${count(body.length, 'byte')} do not reach the length field at offset ${offset}`);
      }
      const writer = new Writer(body.length + (length.size ?? ROOM_FOR_LENGTH));
      if (offset > 0) writer.append(body.subarray(0, offset));
      if (counts === 'rest') writeLength(length, writer, body.length - before - adjust, 'byte');
      else writeOwnLength(length, writer, (own) => body.length - before + own - adjust, 'byte');
      writer.append(offset > 0 ? body.subarray(offset) : body);
      return writer.finish();
    },
  };
  return withEnvelope(framing, length.size === undefined ? undefined : envelopeOf(length.size));
}
