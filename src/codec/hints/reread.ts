import type { Message } from '../../base/message-value.js';
import type { Cursor } from '../framing/framing.js';
import type { AnyMessageType } from '../message-type.js';
import { DEFAULT_NESTING, Reader } from '../reader.js';
import { Recogniser } from '../recogniser.js';
import type { Declared } from './candidates.js';
import type { Proof } from './change.js';

/** So many good frames settle it, whatever follows them. */
const ENOUGH = 3;

export interface Reread {
  readonly type: AnyMessageType;
  readonly message: Message;
  readonly body: Buffer;
}

export function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export function cursorFor(limit: number, ended: boolean): Cursor {
  return { ended, limit, nesting: DEFAULT_NESTING, searched: 0, expected: undefined, hint: undefined, state: {} };
}

/** The bodies, if the bytes are nothing but whole frames that hold something. */
export function cutAll({ framing, types }: Declared, bytes: Buffer, limit = 2 ** 32): Buffer[] | undefined {
  return attempt(() => {
    const { read } = framing.forMessages?.(types) ?? framing;
    const cursor = cursorFor(limit, true);
    const bodies: Buffer[] = [];
    for (let at = 0; at < bytes.length && bodies.length < ENOUGH; cursor.searched = 0) {
      const { size = 0, body } = read(bytes.subarray(at), cursor) ?? {};
      if (!body?.length || body.length > limit) return undefined;
      bodies.push(body);
      at += size;
    }
    return bodies.length > 0 ? bodies : undefined;
  });
}

/** Most readings fail, so this spares them the wording of an error. With spans, no parser is compiled for one. */
function decoded({ $type, codec }: AnyMessageType, body: Buffer): Message | undefined {
  if (!codec.layout) return codec.decode(body);
  const reader = new Reader(body, []);
  const fields = codec.layout.read(reader, {}) as object;
  return reader.remaining > 0 ? undefined : { ...fields, $type };
}

/** A catch-all reads anything, and so proves nothing. */
export function reread(types: readonly AnyMessageType[], body: Buffer): Reread | undefined {
  for (const type of types.length > 1 ? new Recogniser('', types).possible(body) : types) {
    const message = type.fallback ? undefined : attempt(() => decoded(type, body));
    if (message) return { type, message, body };
  }
  return undefined;
}

export function proves(proof: Proof | undefined, { type: { codec }, body }: Reread): boolean {
  if (proof !== 'firm' && proof !== 'marked') return true;
  const { layout } = codec;
  const near = [Buffer.concat([body, Buffer.from('0')]), body.subarray(0, -1)];
  if (!layout) return near.every((other) => !attempt(() => codec.decode(other)));
  return !layout.tail && (proof === 'firm' || Boolean(layout.signature?.length || layout.lateConstants?.length));
}
