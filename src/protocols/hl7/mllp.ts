import { FieldError, framing } from 'wirefake';
import { batchAnswer, splitFrame } from './batch.js';
import { widthOf } from './width.js';

const START = Buffer.of(0x0b);
const END = Buffer.of(0x1c, 0x0d);

/** Whether a 1C 0D in UTF-16 or UTF-32 is part of the text: out of step with it, or a letter amid a segment. */
function isText(bytes: Buffer, at: number): boolean {
  const { unit, bigEndian } = widthOf(bytes.subarray(1, Math.min(at, 5)));
  if (unit === 1) return false;
  if ((at - 1) % unit !== 0) return true;
  const before = bigEndian ? bytes.readUIntBE(at - unit, unit) : bytes.readUIntLE(at - unit, unit);
  const after = bytes[at + END.length] ?? 0x0b;
  return before !== 0x0d && before !== 0x0a && after !== 0x0b && after !== 0x0d && after !== 0x0a;
}

function endOf(bytes: Buffer, from: number): number {
  let at = bytes.indexOf(END, from);
  for (let skipped = 1; at >= 0 && isText(bytes, at); at = bytes.indexOf(END, at + 1)) {
    if (++skipped > 100_000) throw new FieldError('the text holds the end delimiter 1c 0d too often', { offset: at });
  }
  return at;
}

function write(body: Buffer): Buffer {
  const frame = Buffer.concat([START, body, END]);
  const offset = endOf(frame, 1) - 1;
  if (offset !== body.length) throw new FieldError('the message holds the end delimiter 1c 0d', { offset });
  return frame;
}

/** The messages in what was to be sent. A fault may have broken a frame, or sent none, and its bytes are kept. */
function unframed(bytes: Buffer): Buffer[] {
  const bodies: Buffer[] = [];
  for (let rest = bytes; rest.length > 0; ) {
    const end = endOf(rest, 0);
    bodies.push(rest.subarray(rest[0] === START[0] ? 1 : 0, end < 0 ? undefined : end));
    rest = rest.subarray(end < 0 ? rest.length : end + END.length);
  }
  return bodies;
}

/** Each frame stands between 0B and 1C 0D, and holds a message, several, or a batch. */
export const mllp = framing.custom({
  read(bytes, cursor) {
    const begins = bytes.indexOf(0x0b);
    if (begins !== 0) return { size: begins < 0 ? bytes.length : begins, noise: true };
    const end = endOf(bytes, Math.max(cursor.searched, 1));
    if (end < 0) {
      cursor.searched = bytes.length - 1;
      cursor.hint = 'A frame ends with 1c 0d.';
      return undefined;
    }
    const size = end + END.length;
    const body = bytes.subarray(1, end);
    const parts = body.length > cursor.limit ? undefined : splitFrame(body);
    if (!parts) return { size, body };
    if (parts.outline.every((part) => typeof part === 'number')) return { size, bodies: parts.messages };
    const answer = (answers: readonly Buffer[]): Buffer | undefined => {
      const batch = batchAnswer(parts, answers.map(unframed));
      return batch && Buffer.concat([START, batch, END]);
    };
    return { size, bodies: parts.messages, answer };
  },
  write,
});
