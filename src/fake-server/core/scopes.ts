import { type Message, nestsDeeperThan } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { Exchange } from '../../match-server/exchange.js';
import { MatchServer } from '../../match-server/match-server.js';
import { hintsForRequest } from '../../match-server/report.js';
import type { Rule } from '../../match-server/rule.js';
import type { MatchSettings } from '../../match-server/settings.js';
import { differences } from '../../match-server/where.js';
import { Ticket } from '../answers/ticket.js';
import type { Link } from '../connections/link.js';
import type { ReplyPath } from '../connections/service.js';
import type { CurrentProtocol } from './current-protocol.js';

export type Claim = (request: Message, link: Link) => boolean;

/** The match servers of one fake, its own and one for each scope, and which of them gets a request. */
export class Scopes {
  readonly root: MatchServer<Ticket>;
  readonly claims = new Map<MatchServer<Ticket>, Claim>();
  /** How many requests have come. */
  arrivals = 0;

  /** `arrived` is told of each request before any match server. */
  constructor(
    private readonly spoken: CurrentProtocol,
    private readonly settings: MatchSettings,
    private readonly arrived: ((request: Message, ticket: Ticket) => void) | undefined,
  ) {
    this.root = this.newMatchServer();
  }

  newMatchServer(timeout: number = this.settings.timeout): MatchServer<Ticket> {
    return new MatchServer<Ticket>({ ...this.settings, timeout });
  }

  all(): MatchServer<Ticket>[] {
    return [this.root, ...this.claims.keys()];
  }

  submit(request: Message, size: number, link: Link, path: ReplyPath): void {
    link.known = true;
    let server = this.root;
    try {
      this.#checkNesting(request);
      if (this.claims.size > 0) server = [...this.claims].find(([, claims]) => claims(request, link))?.[0] ?? server;
    } catch (error) {
      this.fail(error, link);
      path.abort({ error });
      return;
    }
    const ticket = new Ticket(this.spoken, link, path);
    const exchange = new Exchange(++this.arrivals, request, size, ticket);
    this.arrived?.(request, ticket);
    server.receive(exchange);
    if (exchange.origin) link.track(exchange);
  }

  mayMatch(request: Message, unknown: string | undefined): boolean {
    const mayFit = ({ spec: { type, where = {} } }: Rule): boolean =>
      type === request.$type &&
      (unknown === undefined || differences(where, request).every(({ path }) => path[0] === unknown));
    return this.all().some(({ book }) => [...book.all].some(mayFit));
  }

  /** The likely causes for which no rule has taken a waiting request. */
  hintsFor(exchange: Exchange): string[] {
    const server = (this.all() as MatchServer[]).find(({ parking }) => parking.all.has(exchange));
    return server && exchange.free ? hintsForRequest(exchange, server.book.all, server.settings) : [];
  }

  /** A failure with no request, such as a bad frame, may be any scope's. So it fails them all. */
  fail(error: unknown, link?: Link): void {
    for (const { verdict } of this.claims.keys()) verdict.record(error);
    this.root.verdict.fail(error, undefined, link);
  }

  drop(exchange: Exchange, reason: string): void {
    for (const server of this.all() as MatchServer[])
      if (server.parking.all.has(exchange)) server.drop(exchange, reason);
  }

  /** Ends every scope, and empties the fake's own match server. `event` is "stopped" or "reset". */
  clear(event: string): void {
    for (const server of this.all()) server.clear(event);
    this.claims.clear();
  }

  #checkNesting(request: Message): void {
    const { requestTypes, limits } = this.spoken;
    if (requestTypes.get(request.$type)?.shape.kind !== 'unknown' || !nestsDeeperThan(request, limits.nesting)) return;
    const reason = `${request.$type} nests more than ${limits.nesting} deep (limits.nesting)`;
    throw new WirefakeError('LIMIT_EXCEEDED', reason);
  }
}
