import { isUint8Array } from 'node:util/types';
import { argumentChecks } from '../base/check-options.js';
import type { Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { DEFAULT_FRAME_LIMIT, FrameReader } from './framing/frame-reader.js';
import type { Cursor } from './framing/framing.js';
import { withHint } from './hints/bad-bytes.js';
import type { Direction, Phase } from './phase.js';
import { DEFAULT_NESTING } from './reader.js';

/** Turns a stream into messages. Push each chunk as it comes, and call `end()` when the peer closes. */
export interface MessageReader<Value> {
  /**
   * The messages that this chunk completes. A bad frame throws a WirefakeError at once, and the next call gives the
   * good messages that came with it.
   */
  push(chunk: Buffer): Value[];
  /** The message that the end of the stream completes, if any. Throws if a frame was cut short. */
  end(): Value[];
}

/** @internal */
export function messageReader<Value>(
  { framing, scenes }: Phase,
  direction: Direction,
  decode: (body: Buffer, nesting: number) => Message,
  awaited?: Cursor['awaited'],
): MessageReader<Value> {
  const frames = new FrameReader(framing[direction], DEFAULT_FRAME_LIMIT, DEFAULT_NESTING);
  const ready: Value[] = [];
  /** After an error in the framing there is no telling where the next frame starts. */
  let broken: unknown;

  const hinted = (error: unknown): unknown => withHint(error, scenes[direction], frames.sighting);
  const nextBody = (): Buffer | undefined => {
    try {
      return frames.next(awaited);
    } catch (error) {
      broken = hinted(error);
      throw broken;
    }
  };
  const decoded = (body: Buffer): Value => {
    try {
      return decode(body, DEFAULT_NESTING) as Value;
    } catch (error) {
      throw hinted(error);
    }
  };
  const drain = (): Value[] => {
    if (!broken) for (let body = nextBody(); body; body = nextBody()) ready.push(decoded(body));
    else if (ready.length === 0) throw broken;
    return ready.splice(0);
  };
  return {
    push(chunk) {
      if (!isUint8Array(chunk)) argumentChecks('push').fail(`expected a Buffer, got ${show(chunk)}`);
      // The caller may fill the same buffer again.
      if (!broken) frames.push(Buffer.from(chunk));
      return drain();
    },
    end() {
      frames.end();
      return drain();
    },
  };
}
