import type { Timer } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { weightOf } from '../base/weight-of.js';
import type { Answer } from './answer.js';
import type { Rule } from './rule.js';

/** What an exchange takes besides its request, with its timer and its way back while it waits. */
const OWN_WEIGHT = 400;

/** Where a request came from, and the way back. */
export interface Origin {
  /** Handed to the user's function as it is. */
  readonly connection: { readonly id: number };
  /** Sends the answer, and gives it as it was sent, with its echoes. Throws if it cannot be sent. */
  deliver(answer: Answer, request: Message): Answer;
  /** No answer will come, so the client must not be left waiting. */
  drop(failure?: { error: unknown }): void;
}

/** One request, from its arrival to its answer. */
export class Exchange<From extends Origin = Origin> {
  /** The rule whose function is deciding on the request, or that took it to be answered by hand. */
  holder: Rule | undefined = undefined;
  /** Which turn of a sequence or cycle its holder is trying on it. */
  turn = 0;
  /** Who answered: a rule, or a description. */
  by: Rule | string | undefined = undefined;
  /** The rules whose function has declined the request, and what it returned. */
  declined: Map<Rule, unknown> | undefined = undefined;
  failed = false;
  /** Whether the journal counts its weight. */
  weighedIn = false;
  #weight: number | undefined = undefined;
  parkedAt: number | undefined = undefined;
  timer: Timer = undefined;
  /** Whose deadline the timer is: a holder's, or else the fake's. */
  timedFor: Rule | undefined = undefined;

  constructor(
    readonly id: number,
    public request: Message,
    /** The size on the wire, for limits. */
    readonly size: number,
    /** Unset once the request is answered or dropped, so that the journal keeps no socket alive. */
    public origin: From | undefined,
  ) {}

  /** The request's type, which is known without decoding one that the journal keeps as bytes. */
  get type(): string {
    return this.request.$type;
  }

  /** About how much of the heap it takes, which can be many times its size on the wire. */
  get weight(): number {
    this.#weight ??= OWN_WEIGHT + weightOf(this.request);
    return this.#weight;
  }

  /** Neither answered, dropped, failed nor held. */
  get free(): boolean {
    return this.origin !== undefined && this.holder === undefined && !this.failed;
  }
}
