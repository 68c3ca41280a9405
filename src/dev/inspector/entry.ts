import { now } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { fromJson } from '../../codec/json.js';
import type { Protocol } from '../../codec/protocol.js';
import { type Answer, messagesOf } from '../../match-server/answer.js';
import { gistOf } from '../gist.js';
import { shownAsJson } from './answer-json.js';
import type { ErrorView, ExchangeView, State } from './api-types.js';

/** How much of a request's bytes outlives its wait. Its fields are kept whole. */
export const KEPT_BYTES = 64 * 1024;
/** An entry, its two buffers and its places in the maps that hold it. */
const OVERHEAD = 640;

/** How an exchange has ended. */
export interface Ending {
  readonly state: State;
  readonly answer?: Answer;
  readonly by?: string;
  readonly reason?: string;
}

/**
 * One line of the traffic: a request, a push, or a failure that belongs to no request. Once it is over it is kept as
 * the bytes of its JSON, whose size is known, where a decoded value may take fifty times its size on the wire.
 */
export class Entry {
  readonly time = Date.now();
  readonly began = now();
  state: State = 'pending';
  scope: number | undefined = undefined;
  /** The match server's number for the request, which pushes and failures do not have. */
  arrival: number | undefined = undefined;
  requestType: string | undefined = undefined;
  /** The size of the request, of which `bytes` may be only the start. */
  readonly size: number | undefined;
  // These two are let go when it is over.
  request: Message | undefined = undefined;
  error: ErrorView | undefined = undefined;
  #json: Buffer | undefined = undefined;

  constructor(
    readonly id: number,
    readonly connection: number | undefined,
    public bytes: Buffer | undefined,
    /** The declaration that read it, which a reload may have replaced since. */
    public protocol: Protocol,
  ) {
    this.size = bytes?.length;
  }

  /** Gives the memory that it takes from now on. */
  finish(ending: Ending): number {
    this.state = ending.state;
    this.#json = Buffer.from(JSON.stringify(this.#view(ending)));
    // A slice would keep its whole chunk alive.
    this.bytes &&= Buffer.from(this.bytes.subarray(0, KEPT_BYTES));
    this.request = this.error = undefined;
    return OVERHEAD + this.#json.length + (this.bytes?.length ?? 0);
  }

  json(): Buffer {
    return this.#json ?? Buffer.from(JSON.stringify(this.#view()));
  }

  view(): ExchangeView {
    return this.#json ? JSON.parse(this.#json.toString()) : this.#view();
  }

  /** Its request and its answer. Those of an exchange that is over are new copies each time. */
  messages(view?: ExchangeView): { request: Message | undefined; answer: Answer | undefined } {
    if (!this.#json) return { request: this.request, answer: undefined };
    const { request, reply } = view ?? this.view();
    return { request: fromJson(request) as Message | undefined, answer: fromJson(reply) as Answer | undefined };
  }

  #view({ answer, by, reason }: Partial<Ending> = {}): ExchangeView {
    const { id, connection, scope, state, request, error, protocol } = this;
    const replies = messagesOf(answer);
    const gists = replies.map((reply) => gistOf(protocol, reply, true));
    const over = request && state !== 'pending' && state !== 'parked';
    return {
      id,
      time: new Date(this.time).toISOString(),
      connection,
      scope,
      type: request?.$type ?? error?.messageType ?? replies[0]?.$type,
      state,
      request: request && shownAsJson(request),
      reply: answer && shownAsJson(answer),
      summary: request && gistOf(protocol, request).summary,
      replySummary: gists[0]?.summary,
      refused: (request && gists.some(({ refused }) => refused)) || undefined,
      by,
      ms: over ? Math.round((now() - this.began) * 100) / 100 : undefined,
      reason,
      error,
    };
  }
}
