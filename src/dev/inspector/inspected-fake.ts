import type { Checks } from '../../base/check-options.js';
import type { Ticket } from '../../fake-server/answers/ticket.js';
import type { Fake } from '../../fake-server/api/context-types.js';
import type { RunningFake } from '../../fake-server/core/running-fake.js';
import type { Exchange } from '../../match-server/exchange.js';
import type { MatchServer } from '../../match-server/match-server.js';
import { answerFromJson } from './answer-json.js';
import { ApiError, Finding } from './api-error.js';
import { type ExchangeDetail, isWaiting, type Status } from './api-types.js';
import { exchangeDetail } from './exchange-detail.js';
import { Rules } from './rules.js';
import { type Entry, Traffic } from './traffic.js';

/** One fake, as the API sees and drives it. */
export class InspectedFake {
  readonly hub: RunningFake;
  readonly ctx: Fake;
  readonly traffic: Traffic;
  readonly rules: Rules;

  constructor(
    readonly name: string,
    fake: RunningFake,
  ) {
    this.hub = fake;
    this.ctx = fake.context();
    this.traffic = new Traffic(fake);
    this.rules = new Rules(fake);
  }

  status(): Status {
    const { hub } = this;
    return {
      name: this.name,
      protocol: hub.spoken.protocol.name,
      address: hub.listener.address,
      up: hub.listener.up,
      connections: hub.links.size,
      parked: hub.scopes.all().reduce((sum, { parking }) => sum + parking.all.size, 0),
      dropped: this.traffic.dropped,
      types: [...hub.spoken.requestTypes.keys()],
    };
  }

  detail(id: number): ExchangeDetail {
    const entry = this.#entry(id);
    const ticket = this.#waiting(entry)?.exchange.origin;
    return exchangeDetail(
      entry,
      entry.request && this.hub.spoken.requestTypes.get(entry.request.$type),
      ticket?.connection.open,
    );
  }

  /** An answer that cannot be sent throws, and leaves the request parked. */
  answer(id: number, reply: unknown, checks: Checks): Entry {
    const entry = this.#entry(id);
    const found = this.#waiting(entry);
    if (!found?.exchange.free) {
      const why = found ? `${found.exchange.holder} holds it` : `its state is ${entry.state}`;
      throw new ApiError(409, 'NOT_PARKED', `Request ${id} is not parked: ${why}`);
    }
    const { server, exchange } = found;
    const answer = answerFromJson(reply, this.hub.spoken.requestTypes.get(exchange.request.$type), checks);
    server.answer(exchange, answer, 'the inspector');
    return entry;
  }

  /** Unmet expectations get `ms` more, and then lapse as they do in a test. */
  async verify(ms: number): Promise<void> {
    const { verdict } = this.hub.scopes.root;
    await this.hub.catchUp();
    for (const rule of verdict.unmet()) verdict.startClock(rule, ms);
    await this.ctx.verify().catch((error) => Promise.reject(new Finding(error)));
  }

  async reset(): Promise<void> {
    // The fake forgets at once, and then runs its setup. What arrives meanwhile is new.
    const done = this.ctx.reset();
    this.traffic.clear();
    this.rules.clear();
    await done;
  }

  #entry(id: number): Entry {
    const { traffic } = this;
    traffic.refresh();
    const entry = traffic.entries.get(id);
    if (entry) return entry;
    const dropped = traffic.dropped > 0 ? `; the oldest ${traffic.dropped} were dropped` : '';
    throw new ApiError(404, 'NOT_FOUND', `There is no request ${id}${dropped}`);
  }

  #waiting({ arrival, state }: Entry): { server: MatchServer<Ticket>; exchange: Exchange<Ticket> } | undefined {
    for (const server of isWaiting(state) ? this.hub.scopes.all() : []) {
      for (const exchange of server.parking.all) if (exchange.id === arrival) return { server, exchange };
    }
    return undefined;
  }
}
