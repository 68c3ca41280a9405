import type { Message } from '../base/message-value.js';
import type { RequestType } from '../codec/message-type.js';
import type { Phase } from '../codec/phase.js';
import type { WireProtocol } from '../codec/protocol.js';
import { isUndeclared, isUnknownMessage, undeclared } from '../codec/undeclared.js';
import { isEchoed } from './is-echoed.js';
import type { Dialler } from './line.js';

/** How many answered requests are remembered, for their further replies. */
const REMEMBERED = 64;

export interface Sorted {
  readonly message: Message;
  /** The request that it answers. A push has none. */
  readonly request?: Message | undefined;
}

function echoesAgree({ echoes }: RequestType, reply: Message, request: Message): boolean {
  return echoes.every((path) => isEchoed(path, reply, request) !== false);
}

/** Works out which request a server's frame answers, from its type, its echoes and the order. Nothing else does. */
export class ReplySorter {
  readonly #waiting = new Set<Message>();
  /** Latest first. */
  readonly #answered: Message[] = [];
  /** The last request that was sent, if it was given up on with no reply. */
  #unanswered: Message | undefined;
  #heardSinceSent = false;

  constructor(private readonly dialler: Pick<Dialler, 'passing' | 'skipped'>) {}

  sent(request: Message): void {
    // A client that got a reply and went on was not waiting for one to the other frames that it had sent.
    if (this.#heardSinceSent) for (const one of this.#waiting) if (isUndeclared(one)) this.dialler.skipped(one);
    this.#heardSinceSent = false;
    this.#unanswered = undefined;
    this.#waiting.add(request);
  }

  forget(request: Message): void {
    if (this.#settle(request) && this.#waiting.size === 0) this.#unanswered = request;
  }

  /** Whether a message of this type could be a push or the next reply. */
  awaits({ types, pushes, replyOrder }: WireProtocol, type: RequestType): boolean {
    for (const { $type } of this.#waiting.size > 0 ? this.#waiting : this.#answered.slice(0, 1)) {
      const asked = types.get($type);
      if (asked?.replies.includes(type)) return true;
      if (replyOrder === 'request' && !asked?.optionalReply) break;
    }
    return pushes.includes(type);
  }

  /** Throws if the frame is no push and no reply to anything that was sent, unless it may pass as bytes. */
  sort(protocol: WireProtocol, phase: Phase, body: Buffer): Sorted {
    // Replies can look alike, so a frame is read once for each type of request that it may answer.
    const readings = new Map<string | undefined, Message | undefined>();
    const failures: unknown[] = [];
    const read = (requestType?: string): Message | undefined => {
      try {
        if (!readings.has(requestType)) readings.set(requestType, phase.decodeReply(body, requestType));
      } catch (error) {
        failures.push(error);
        readings.set(requestType, undefined);
      }
      return readings.get(requestType);
    };
    const replyTo = (requests: Iterable<Message>, byEchoes: boolean): Sorted | undefined => {
      for (const request of requests) {
        const message = isUndeclared(request) ? undefined : read(request.$type);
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
    const toUndeclared = (): Sorted | undefined => {
      const request = [...this.#waiting, this.#unanswered].find((one) => one && isUndeclared(one));
      return request && { message: undeclared(body), request };
    };
    const sorted =
      replyTo(this.#waiting, true) ??
      push() ??
      toUndeclared() ??
      replyTo(this.#answered, true) ??
      // A server that gets an echo wrong has answered all the same.
      replyTo(this.#waiting, false) ??
      replyTo(this.#answered, false) ??
      this.#asBytes(body, failures);
    if (!sorted) {
      throw failures[0] ?? new Error(`it sent ${read()?.$type} unasked, which is not among the protocol's pushes`);
    }
    if (sorted.request) this.#answer(sorted.request, protocol.replyOrder === 'request');
    return sorted;
  }

  #asBytes(body: Buffer, failures: readonly unknown[]): Sorted | undefined {
    const { passing } = this.dialler;
    if (!passing || (passing.strict && !failures.every((error) => isUnknownMessage(error, body)))) return undefined;
    // Should it be a push after all, the real reply follows as a further one, and the order stays.
    const [request] = this.#waiting;
    return { message: undeclared(body), request };
  }

  #answer(request: Message, inOrder: boolean): void {
    for (const earlier of inOrder && this.#waiting.has(request) ? this.#waiting : []) {
      if (earlier === request) break;
      this.dialler.skipped(earlier);
    }
    this.#settle(request);
    this.#unanswered = undefined;
    this.#heardSinceSent = true;
  }

  #settle(request: Message): boolean {
    if (!this.#waiting.delete(request)) return false;
    if (this.#answered.unshift(request) > REMEMBERED) this.#answered.pop();
    return true;
  }
}
