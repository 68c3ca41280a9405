import { isUint8Array } from 'node:util/types';
import { definitionChecks } from '../../base/check-options.js';
import { count, show } from '../../base/show.js';
import { algorithms, type Checksum, type ChecksumName, onTheWire } from '../checksums.js';
import { FieldError } from '../field-error.js';
import { hex } from '../hex-dump.js';
import { type Cursor, type Cut, checkFraming, type Framing } from './framing.js';

export interface CheckedOptions {
  checksum: ChecksumName | Checksum;
  /** `'inside'` (the default): the last bytes within the frame. `'after'`: following it, as after an ETX. */
  place?: 'inside' | 'after';
  /** The message `'body'` alone (the default), or all of the `'frame'` before the checksum. */
  covers?: 'body' | 'frame';
  /** How many bytes at the front of those are left out, such as an STX. Default 0. */
  skip?: number;
}

/** Adds a trailing checksum to another framing. It is checked on reading and made on writing. */
export function checked(inner: Framing, options: CheckedOptions): Framing {
  const checks = definitionChecks('framing.checked');
  checks.keys(options, ['checksum', 'place', 'covers', 'skip']);
  const { locate, endsStream, bare, forMessages } = checkFraming(inner, 'the inner framing', checks);
  const given = options.checksum;
  const name = typeof given === 'object' ? 'custom' : checks.oneOf('checksum', given, Object.keys(algorithms));
  const checksum = typeof given === 'object' ? given : onTheWire(algorithms[given]);
  const size = checks.whole('checksum.size', checksum?.size, 1);
  checks.callable('checksum.compute', checksum.compute);
  const inside = checks.oneOf('place', options.place ?? 'inside', ['inside', 'after']) === 'inside' && !bare;
  const ofBody = checks.oneOf('covers', options.covers ?? 'body', ['body', 'frame']) === 'body';
  const skip = checks.whole('skip', options.skip ?? 0, 0);
  if (inside && !ofBody && !locate) checks.fail(`with a custom framing, covers: 'frame' needs place: 'after'`);
  if (!inside && endsStream) checks.fail('nothing can come after a frame that ends with the stream');

  const compute = (body: Buffer, framePart: Buffer): Buffer => {
    const sum = checksum.compute((ofBody ? body : framePart).subarray(skip));
    if (!isUint8Array(sum) || sum.length !== size)
      throw new FieldError(`compute() must give a Buffer of size ${size}, got ${show(sum)}`);
    return sum;
  };

  // A framing with modes must not be asked about one frame twice, so a cut waits here for the checksum after it.
  const waiting = new WeakMap<Cursor, Cut>();

  return {
    isFraming: true,
    locate,
    endsStream,
    bare,
    forMessages: forMessages && ((types) => checked(forMessages(types), options)),
    bodySize: inside && inner.bodySize !== undefined ? inner.bodySize - size : inner.bodySize,
    read(bytes, cursor) {
      const cut = waiting.get(cursor) ?? inner.read(bytes, cursor);
      if (cut?.bodies) throw new FieldError('a checksum cannot be added to a frame of several messages');
      if (!cut?.body) return cut;
      const end = inside ? cut.size : cut.size + size;
      if (bytes.length < end) {
        waiting.set(cursor, cut);
        cursor.expected = end;
        cursor.hint = `A frame has a checksum of ${count(size, 'byte')} after it.`;
        return undefined;
      }
      waiting.delete(cursor);
      const bodySize = inside ? cut.body.length - size : cut.body.length;
      if (bodySize < 0) throw new FieldError('the frame is too short to hold its checksum', { field: 'checksum' });
      const body = cut.body.subarray(0, bodySize);
      const offset = inside ? (locate?.(bodySize, bytes) ?? cut.size - size) : cut.size;
      const found = inside ? cut.body.subarray(bodySize) : bytes.subarray(offset, end);
      const expected = compute(body, bytes.subarray(0, offset));
      if (found.equals(expected)) return { size: end, body };
      const reason = `the checksum is ${hex(found)}, but ${name} gives ${hex(expected)}`;
      throw new FieldError(reason, { code: 'BAD_CHECKSUM', field: 'checksum', offset });
    },
    write(body) {
      if (!inside) {
        const frame = inner.write(body);
        return Buffer.concat([frame, compute(body, frame)]);
      }
      // The header does not depend on the checksum's value, so a draft with any other bytes in its place shows it.
      const draft = ofBody ? body : inner.write(Buffer.concat([body, Buffer.alloc(size, '0')]));
      return inner.write(
        Buffer.concat([body, compute(body, draft.subarray(0, ofBody ? 0 : locate?.(body.length, draft)))]),
      );
    },
  };
}
