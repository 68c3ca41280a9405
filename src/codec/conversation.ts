import type { Message } from '../base/message-value.js';
import { Counters } from './counters.js';
import type { Direction, Phase } from './phase.js';
import type { WireProtocol } from './protocol.js';
import type { Transition } from './transitions.js';

/**
 * What one side of one connection remembers: the phase, whether TLS has begun, and its own counters. It does no I/O.
 * Each call is given the protocol, because a reload may replace that.
 */
export class Conversation {
  #phase = 'start';
  #secure = false;
  #counters: Counters | undefined;

  phaseIn({ phases, start }: WireProtocol): Phase {
    return this.#phase === 'start' ? start : (phases.get(this.#phase) ?? start);
  }

  /** Says that a message has passed, in either direction. Gives the transition that it causes, if any. */
  follow({ transitions }: WireProtocol, type: string): Transition | undefined {
    const transition = transitions.get(type);
    if (!transition) return undefined;
    this.#phase = transition.phase ?? this.#phase;
    if (!transition.tls) return transition;
    // TLS begins once.
    if (this.#secure) return { ...transition, tls: undefined };
    this.#secure = true;
    return transition;
  }

  /** A message as a whole frame of the present phase, with the counters that it leaves out filled in. */
  encode(protocol: WireProtocol, direction: Direction, message: Message): Buffer {
    return protocol.encodeIn(this.phaseIn(protocol), direction, this.numbered(protocol, message));
  }

  /** The message with the counters that it leaves out filled in, which uses those numbers up. */
  numbered(protocol: WireProtocol, message: Message): Message {
    const type = protocol.stateful ? protocol.types.get(message?.$type) : undefined;
    if (!type?.counters?.length) return message;
    this.#counters ??= new Counters();
    return this.#counters.fill(type, message);
  }

  /** A copy that can be moved on with no effect on this one. */
  trial(): Conversation {
    const copy = this.ahead();
    copy.#counters = copy.#counters?.copy();
    return copy;
  }

  /** A copy for messages that are about to be written: it uses up this one's counters, and leaves its phase alone. */
  ahead(): Conversation {
    const copy = new Conversation();
    this.#counters ??= new Counters();
    copy.#phase = this.#phase;
    copy.#secure = this.#secure;
    copy.#counters = this.#counters;
    return copy;
  }
}
