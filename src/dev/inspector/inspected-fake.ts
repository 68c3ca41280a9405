import type { Checks } from '../../base/check-options.js';
import { isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import type { Ticket } from '../../fake-server/answers/ticket.js';
import type { Fake } from '../../fake-server/api/context-types.js';
import type { Connection } from '../../fake-server/connections/connection.js';
import type { RunningFake } from '../../fake-server/core/running-fake.js';
import type { Exchange } from '../../match-server/exchange.js';
import type { MatchServer } from '../../match-server/match-server.js';
import type { FakeFile } from '../source/fake-file.js';
import { answerTo } from './add-rule.js';
import { answerFromJson } from './answer-json.js';
import { ApiError, Finding } from './api-error.js';
import { type ExchangeDetail, isWaiting, type Status } from './api-types.js';
import type { Entry } from './entry.js';
import { exchangeDetail } from './exchange-detail.js';
import { Rules } from './rules.js';
import { Scopes } from './scopes.js';
import type { ApiScope, Share } from './share.js';
import { Traffic } from './traffic.js';
import { claimFromJson } from './where-json.js';

interface Verified {
  readonly ok: true;
}

/** One fake, as the API sees and drives it. */
export class InspectedFake {
  readonly running: RunningFake;
  readonly ctx: Fake;
  readonly traffic: Traffic;
  readonly rules: Rules;
  readonly scopes: Scopes;
  /** What no scope claims. */
  readonly own: Share;

  constructor(
    readonly name: string,
    fake: RunningFake,
    readonly file?: FakeFile,
  ) {
    this.running = fake;
    this.ctx = fake.context();
    this.own = { ctx: this.ctx, server: fake.scopes.root };
    this.scopes = new Scopes(this.ctx);
    this.traffic = new Traffic(fake, (request) => this.scopes.claimantOf(request));
    this.rules = new Rules(fake);
  }

  status(): Status {
    const { running } = this;
    return {
      name: this.name,
      protocol: running.spoken.protocol.name,
      address: running.listener.address,
      up: running.listener.up,
      connections: running.links.size,
      parked: running.scopes.all().reduce((sum, { parking }) => sum + parking.all.size, 0),
      dropped: this.traffic.dropped,
      types: [...running.spoken.requestTypes.keys()],
    };
  }

  detail(id: number, share: Share): ExchangeDetail {
    const entry = this.entry(id, share);
    const exchange = this.#waiting(entry)?.exchange;
    const hints = exchange && this.running.scopes.hintsFor(exchange);
    return {
      ...exchangeDetail(entry, this.ctx.protocol, this.file),
      connected: exchange?.origin?.connection.open,
      hints: hints?.length ? hints : undefined,
    };
  }

  /** An answer that cannot be sent throws, and leaves the request parked. */
  answer(id: number, share: Share, reply: unknown, checks: Checks): Entry {
    const entry = this.entry(id, share);
    const found = this.#waiting(entry);
    if (!found?.exchange.free) {
      const why = found ? `${found.exchange.holder} holds it` : `its state is ${entry.state}`;
      throw new ApiError(409, 'NOT_PARKED', `Request ${id} is not parked: ${why}`);
    }
    const { server, exchange } = found;
    const answer = answerTo(
      exchange.request,
      reply,
      this.running.spoken.requestTypes.get(exchange.request.$type),
      checks,
    );
    server.answer(exchange, answer, 'the inspector');
    return entry;
  }

  /** The open connections, with those that a client has only just made. */
  async connections(): Promise<Connection[]> {
    await this.running.catchUp();
    return this.ctx.connections;
  }

  /** Gives the number of connections that it was sent on. */
  async push(json: unknown, id: unknown, checks: Checks): Promise<number> {
    const answer = answerFromJson(json, { type: { replies: this.ctx.protocol.pushes }, checks });
    const connections = await this.connections();
    if (id === undefined) return this.ctx.broadcast(answer);
    checks.whole('connection', id, 1);
    if (connections.find((one) => one.id === id)?.send(answer)) return 1;
    throw new ApiError(404, 'NOT_FOUND', `Connection ${id} is not open`);
  }

  openScope(claim: unknown, checks: Checks): ApiScope {
    if (!isRecord(claim)) checks.fail(`claim must be an object of fields, as a where is; got ${show(claim)}`);
    const scope = this.scopes.add(
      claim,
      claimFromJson(claim, this.ctx.protocol, this.running.spoken.limits.nesting, checks),
    );
    this.traffic.handOver(scope.server.parking.all, scope.id);
    return scope;
  }

  closeScope(scope: ApiScope, ms: number): Promise<Verified> {
    return this.#judge([scope.server], ms, () => scope.ctx.stop()).finally(() => {
      this.scopes.open.delete(scope.id);
      this.rules.forget(scope);
    });
  }

  /** The fake's own verdict takes in its scopes. */
  verify(share: Share, ms: number): Promise<Verified> {
    return this.#judge(share === this.own ? this.running.scopes.all() : [share.server], ms, () => share.ctx.verify());
  }

  async reset(): Promise<void> {
    // The fake forgets at once, and then runs its setup. What arrives meanwhile is new.
    const done = this.ctx.reset();
    this.traffic.clear();
    this.rules.clear();
    this.scopes.open.clear();
    await done;
  }

  entry(id: number, share: Share = this.own): Entry {
    const { traffic } = this;
    traffic.refresh();
    const entry = traffic.entries.get(id);
    if (entry && (share === this.own || entry.scope === share.id)) return entry;
    if (entry) throw new ApiError(404, 'NOT_FOUND', `Request ${id} is not of scope ${share.id}`);
    const dropped = traffic.dropped > 0 ? `; the oldest ${traffic.dropped} were dropped` : '';
    throw new ApiError(404, 'NOT_FOUND', `There is no request ${id}${dropped}`);
  }

  /** Unmet expectations get `ms` more, and then lapse as they do in a test. */
  async #judge(servers: readonly MatchServer[], ms: number, judge: () => Promise<void>): Promise<Verified> {
    await this.running.catchUp();
    for (const { verdict } of servers) for (const rule of verdict.unmet()) verdict.startClock(rule, ms);
    await judge().catch((error) => Promise.reject(new Finding(error)));
    return { ok: true };
  }

  #waiting({ arrival, state }: Entry): { server: MatchServer<Ticket>; exchange: Exchange<Ticket> } | undefined {
    for (const server of isWaiting(state) ? this.running.scopes.all() : []) {
      for (const exchange of server.parking.all) if (exchange.id === arrival) return { server, exchange };
    }
    return undefined;
  }
}
