import type { Message } from '../base/message-value.js';
import { printable } from '../base/show.js';
import type { AnyMessageType } from '../codec/message-type.js';
import type { Protocol } from '../codec/protocol.js';
import { typesOf } from '../codec/types-of.js';

const LONGEST = 300;

/** What a message's own type says of it. */
export interface Gist {
  /** One safe line. Undefined if the type has no `summary`. */
  readonly summary: string | undefined;
  readonly refused: boolean;
}

function attempt<Result>(run: () => Result): Result | undefined {
  try {
    return run();
  } catch {
    // A faulty summary costs its own line, and never the fake.
    return undefined;
  }
}

/** `written` says that a stub wrote the message, which is then read back first, since it may be spelt loosely. */
export function gistOf(protocol: Protocol | undefined, message: Message, written = false): Gist {
  const type = protocol && (typesOf(protocol).get(message.$type) as Partial<AnyMessageType> | undefined);
  const { summary, refusal } = type?.presentation ?? {};
  const codec = written && (summary || typeof refusal === 'function') ? type?.codec : undefined;
  const value = (attempt(() => codec?.decode(codec.encode(message))) ?? message) as never;
  const text = attempt(() => summary && String(summary(value)));
  return {
    summary: text && printable(text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text),
    refused: Boolean(typeof refusal === 'function' ? attempt(() => refusal(value)) : refusal),
  };
}
