import type { Message } from '../base/message-value.js';
import type { RequestType } from '../codec/message-type.js';
import type { WireProtocol } from '../codec/protocol.js';
import { isEchoed } from './is-echoed.js';

/** How many answered requests are remembered, for their further replies. */
const REMEMBERED = 64;

export interface Sorted {
  readonly message: Message;
  /** The request that it answers. A push has none. */
  readonly request?: Message;
}

function echoesAgree({ echoes }: RequestType, reply: Message, request: Message): boolean {
  return echoes.every((path) => isEchoed(path, reply, request) !== false);
}

/** Works out which request a server's frame answers, from its type, its echoes and the order. */
export class ReplySorter {
  readonly #waiting = new Set<Message>();
  /** Latest first. */
  readonly #answered: Message[] = [];

  sent(request: Message): void {
    this.#waiting.add(request);
  }

  /** Throws if the frame is no push and no reply to anything that was sent. */
  sort(protocol: WireProtocol, body: Buffer): Sorted {
    // Replies can look alike, so a frame is read once for each type of request that it may answer.
    const readings = new Map<string | undefined, Message | undefined>();
    let failure: unknown;
    const read = (requestType?: string): Message | undefined => {
      try {
        if (!readings.has(requestType)) readings.set(requestType, protocol.decodeReply(body, requestType));
      } catch (error) {
        failure ??= error;
        readings.set(requestType, undefined);
      }
      return readings.get(requestType);
    };
    const replyTo = (requests: Iterable<Message>, byEchoes: boolean): Sorted | undefined => {
      for (const request of requests) {
        const message = read(request.$type);
        const type = protocol.types.get(request.$type)?.replies.find(({ $type }) => $type === message?.$type);
        if (message && type && (!byEchoes || echoesAgree(type, message, request))) return { message, request };
      }
      return undefined;
    };
    const push = (): Sorted | undefined => {
      const message = [...readings.values(), read()].find((one) =>
        protocol.pushes.some(({ $type }) => $type === one?.$type),
      );
      return message && { message };
    };
    const sorted =
      replyTo(this.#waiting, true) ??
      push() ??
      replyTo(this.#answered, true) ??
      // A server that gets an echo wrong has answered all the same.
      replyTo(this.#waiting, false) ??
      replyTo(this.#answered, false);
    if (!sorted)
      throw failure ?? new Error(`it sent ${read()?.$type} unasked, which is not among the protocol's pushes`);
    if (sorted.request && this.#waiting.delete(sorted.request)) {
      if (this.#answered.unshift(sorted.request) > REMEMBERED) this.#answered.pop();
    }
    return sorted;
  }
}
