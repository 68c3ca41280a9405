import { definitionChecks } from '../../base/check-options.js';
import { FieldError } from '../field-error.js';
import { hex } from '../hex-dump.js';
import { type Cut, type Framing, withEnvelope } from './framing.js';

export interface DelimitedOptions {
  /** The bytes before each message, as Latin-1 text or a Buffer. */
  start?: string | Buffer;
  /** The bytes after each message. */
  end: string | Buffer;
  /** What to do with bytes outside `start` and `end`: `'skip'` them (the default) or `'refuse'` them. */
  noise?: 'skip' | 'refuse';
  /** An empty frame is a keep-alive, and is skipped. */
  keepAlive?: boolean;
}

/** The first offset at which `marker` stands, or may stand once more bytes have come. */
function possibleStart(bytes: Buffer, marker: Buffer): number {
  const whole = bytes.indexOf(marker);
  if (whole >= 0) return whole;
  let at = Math.max(bytes.length - marker.length + 1, 0);
  while (at < bytes.length && !bytes.subarray(at).equals(marker.subarray(0, bytes.length - at))) at++;
  return at;
}

/** Each message stands between delimiters, which are no part of it. */
export function delimited(options: DelimitedOptions): Framing {
  const checks = definitionChecks('framing.delimited');
  checks.keys(options, ['start', 'end', 'noise', 'keepAlive']);
  const start = checks.bytes('start', options.start ?? '');
  const end = checks.bytes('end', options.end);
  if (end.length === 0) checks.fail('end must have at least one byte');
  if (options.noise && start.length === 0) checks.fail('noise can be told from a frame only when there is a start');
  const noise = checks.oneOf('noise', options.noise ?? 'skip', ['skip', 'refuse']);
  const keepAlive = checks.oneOf('keepAlive', options.keepAlive ?? false, [true, false]);

  const endInHex = hex(end);

  const skip = (bytes: Buffer, size: number): Cut => {
    if (noise === 'skip') return { size, noise: true };
    throw new FieldError(`expected the start delimiter ${hex(start)}, got ${hex(bytes.subarray(0, start.length))}`);
  };

  const framing: Framing = {
    isFraming: true,
    locate: (at) => at + start.length,
    read(bytes, cursor) {
      const begins = start.length > 0 ? possibleStart(bytes, start) : 0;
      if (begins > 0) return skip(bytes, begins);
      const ends = bytes.indexOf(end, Math.max(start.length, cursor.searched));
      if (ends < 0) {
        cursor.searched = bytes.length - end.length + 1;
        cursor.hint = `A frame ends with ${endInHex}.`;
        return undefined;
      }
      const size = ends + end.length;
      return keepAlive && ends === start.length ? { size } : { size, body: bytes.subarray(start.length, ends) };
    },
    write(body) {
      const frame = Buffer.concat([start, body, end]);
      const offset = frame.indexOf(end, start.length) - start.length;
      if (offset < body.length) throw new FieldError(`the message holds the end delimiter ${endInHex}`, { offset });
      return frame;
    },
  };
  return withEnvelope(framing, {
    before: start.length,
    behind: end.length,
    close(writer) {
      writer.bytes.set(start);
      writer.append(end);
      return writer.bytes.indexOf(end, start.length) === writer.length - end.length;
    },
  });
}
