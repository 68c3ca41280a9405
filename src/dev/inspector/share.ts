import type { Message } from '../../base/message-value.js';
import type { Ticket } from '../../fake-server/answers/ticket.js';
import type { Scope } from '../../fake-server/api/context-types.js';
import type { MatchServer } from '../../match-server/match-server.js';

/** A set of rules with its own requests and its own verdict: those of the fake itself, or of one scope. */
export interface Share {
  /** The fake's own has none. */
  readonly id?: number;
  readonly ctx: Scope;
  readonly server: MatchServer<Ticket>;
}

export interface ApiScope extends Share {
  readonly id: number;
  /** As it was given. */
  readonly claim: unknown;
  claims(request: Message): boolean;
}
