import { definitionChecks } from '../../base/check-options.js';
import { count, showPath } from '../../base/show.js';
import type { WirefakeError } from '../../base/wirefake-error.js';
import type { FieldCodec } from '../field.js';
import { decodeError, FieldError, shortPath, within } from '../field-error.js';
import type { AnyMessageType } from '../message-type.js';
import { Reader } from '../reader.js';
import { type Failure, Recogniser } from '../recogniser.js';
import type { Cursor, Framing } from './framing.js';

const NOTHING = Buffer.alloc(0);

/** One type that the bytes at the front of a stream may yet turn out to be. */
interface Attempt {
  readonly type: AnyMessageType;
  readonly reader: Reader;
  /** Where the bytes ran out. */
  lack?: FieldError;
  failure?: WirefakeError;
}

function checkEnds({ $type, codec: { layout } }: AnyMessageType): void {
  const checks = definitionChecks('framing.selfDelimiting');
  if (!layout) checks.fail(`${$type} is a custom message, so nothing tells where it ends`);
  if (layout?.tail) {
    checks.fail(
      `${$type} ends in 'rest' or an optional field, so nothing tells where it ends; use field.sized or { until }`,
    );
  }
  if (layout?.minSize === 0) checks.fail(`${$type} must take at least one byte`);
}

function attemptAt(type: AnyMessageType, { nesting }: Cursor): Attempt {
  const reader = new Reader(NOTHING);
  reader.open = true;
  reader.nesting = nesting;
  return { type, reader };
}

/** Reads on from where the attempt had got. Gives the size of the message, if it is whole. */
function advance(attempt: Attempt, bytes: Buffer, { limit }: Cursor): number | undefined {
  const { type, reader } = attempt;
  if (attempt.failure || bytes.length < reader.wanted) return undefined;
  // What lies past the limit is not looked at, so that the error is the same however the bytes arrive.
  reader.bytes = bytes.length > limit ? bytes.subarray(0, limit) : bytes;
  reader.offset = reader.wanted = reader.depth = 0;
  try {
    (type.codec.layout as FieldCodec).read(reader, {});
    return reader.offset;
  } catch (thrown) {
    let error = within(thrown, undefined);
    if (reader.wanted > limit) {
      const over = `the limit of ${count(limit, 'byte')} (limits.frameBytes)`;
      const reason =
        reader.wanted > limit + 1
          ? `${error.message.replace(/, but .*/, '')}, over ${over}`
          : `has not ended within ${over}`;
      error = Object.assign(new FieldError(reason, { code: 'FRAME_TOO_LARGE' }), {
        path: error.path,
        offset: error.offset,
      });
    } else if (reader.wanted > 0) {
      attempt.lack = error;
      return undefined;
    }
    attempt.failure = decodeError(type.$type, error, bytes);
    return undefined;
  }
}

function forMessages(types: readonly AnyMessageType[]): Framing {
  for (const type of types) checkEnds(type);
  const recogniser = new Recogniser('message that can come here', types);
  const unfinished = new WeakMap<Cursor, Attempt[]>();

  return {
    ...selfDelimiting(),
    read(bytes, cursor) {
      const resumed = cursor.searched > 0 ? unfinished.get(cursor) : undefined;
      const possible = recogniser.possible(bytes);
      const likely = possible.length > 1 && cursor.awaited ? possible.filter(cursor.awaited) : [];
      const attempts = (likely.length > 0 ? likely : possible).map(
        (type) => resumed?.find((attempt) => attempt.type === type) ?? attemptAt(type, cursor),
      );
      // The message that ends first wins, as it would if the bytes came one by one.
      const size = Math.min(...attempts.map((attempt) => advance(attempt, bytes, cursor) ?? Infinity));
      if (size < Infinity) {
        if (resumed) unfinished.delete(cursor);
        return { size, body: bytes.subarray(0, size) };
      }
      const waiting = attempts.find(({ failure }) => !failure);
      if (!waiting?.lack) {
        throw recogniser.refusal(
          bytes,
          attempts.map(({ type, failure }) => ({ type, error: failure }) as Failure),
          false,
        );
      }
      const { path, offset, message } = waiting.lack;
      cursor.hint = `As ${waiting.type.$type}, field ${shortPath(showPath(path))} at offset ${offset}: ${message}.`;
      cursor.searched = bytes.length;
      unfinished.set(cursor, attempts);
      return undefined;
    },
  };
}

/** There is no frame around a message: it ends where its fields end. */
export function selfDelimiting(): Framing {
  return {
    isFraming: true,
    bare: true,
    locate: (at) => at,
    forMessages,
    read() {
      throw new FieldError('framing.selfDelimiting() can read only as part of a protocol');
    },
    write: (body) => body,
  };
}
