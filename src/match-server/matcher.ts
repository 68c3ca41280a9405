import { isThenable } from '../base/is-thenable.js';
import { WirefakeError, withLine } from '../base/wirefake-error.js';
import type { Answer } from './answer.js';
import type { Exchange, Origin } from './exchange.js';
import type { MatchServer } from './match-server.js';
import { describeForbidden } from './report.js';
import { Rule } from './rule.js';

/** Decides which rule gets which request, in either order of arrival. */
export class Matcher {
  /** The waiting requests on which an async function is deciding. */
  readonly undecided = new Set<Exchange>();
  /** While paused, every request is parked. */
  #pauses = 0;
  /** Rises whenever a rule that had passed a request by may now want it. */
  #epoch = 0;
  #sweeping = false;
  readonly #fallback: Rule | undefined;

  constructor(private readonly server: MatchServer) {
    const { unmatched } = server.settings;
    if (typeof unmatched === 'string') return;
    this.#fallback = new Rule({ ...unmatched, kind: 'fallback', type: '', min: 0, max: Infinity }, 0, 0);
  }

  /** Offers a request to the rules in their order. If none takes it, the policy for unmatched requests applies. */
  place(exchange: Exchange): void {
    const { server } = this;
    if (this.#pauses > 0) {
      if (exchange.free) server.park(exchange);
      return;
    }
    let awaited = false;
    let rule = server.book.next(exchange.request, undefined);
    while (rule && exchange.free) {
      const epoch = this.#epoch;
      if (!rule.available && !exchange.declined?.has(rule)) awaited = rule.passedOver = true;
      this.#ask(rule, exchange);
      if (exchange.free) rule = server.book.next(exchange.request, epoch === this.#epoch ? rule : undefined);
    }
    // A rule that is busy with another request may yet decline that one and want this one.
    if (exchange.free && !awaited) {
      if (this.#fallback) this.#ask(this.#fallback, exchange);
      else if (server.settings.unmatched === 'fail') server.refuse(exchange, 'UNEXPECTED_REQUEST', 'was not expected');
    }
    if (exchange.free) server.park(exchange);
  }

  /** Offers the parked requests, oldest first, to a rule that is new or has a time to give again. */
  offerParked(rule: Rule): void {
    this.#epoch++;
    if (this.#pauses > 0) return;
    for (const exchange of this.server.parking.candidates(rule)) {
      if (!rule.available) return;
      if (exchange.free) this.#ask(rule, exchange);
    }
  }

  /** Offers every parked request again, as when a scenario has moved on. An answer may move it on once more. */
  offerAll(): void {
    this.#epoch++;
    if (this.#sweeping) return;
    this.#sweeping = true;
    for (let epoch = -1; epoch !== this.#epoch; ) {
      epoch = this.#epoch;
      for (const exchange of this.server.parking.all) {
        if (exchange.free) this.place(exchange);
        if (epoch !== this.#epoch) break;
      }
    }
    this.#sweeping = false;
  }

  /** Parks every request until the function that this gives is called, so that none meets half of a set of rules. */
  pause(): () => void {
    this.#pauses++;
    return () => {
      if (--this.#pauses === 0) this.offerAll();
    };
  }

  #ask(rule: Rule, exchange: Exchange): void {
    const { server } = this;
    const { scenario, kind } = rule;
    if (!rule.available || exchange.declined?.has(rule) || !server.scenarios.allows(scenario)) return;
    const { request } = exchange;
    const { connection } = exchange.origin as Origin;
    let result = rule.hold(exchange);
    try {
      if (!rule.accepts(request)) {
        rule.letGo(exchange);
        return;
      }
      if (typeof result === 'function') result = kind === 'manual' ? result(exchange) : result(request, connection);
    } catch (error) {
      rule.letGo(exchange);
      server.fail(error, exchange);
      return;
    }
    if (kind === 'manual') {
      server.park(exchange);
      server.count(rule, exchange, result);
    } else if (isThenable(result)) this.#await(rule, exchange, result);
    else {
      this.#conclude(rule, exchange, result);
      // The function, or an observer, has sent a request of its own or moved a scenario.
      if (rule.passedOver && rule.deciding === 0) {
        rule.passedOver = false;
        this.offerAll();
      }
    }
  }

  #await(rule: Rule, exchange: Exchange, decision: PromiseLike<unknown>): void {
    const { server } = this;
    if (exchange.origin) {
      this.undecided.add(exchange);
      server.park(exchange);
    }
    const resume = (conclude: () => void): void => {
      const wasFull = !rule.available;
      this.undecided.delete(exchange);
      conclude();
      if (exchange.free) this.place(exchange);
      if (wasFull && rule.available) this.offerParked(rule);
      // Requests that were parked only for the sake of this rule now fall under the policy.
      if (rule.passedOver && server.settings.unmatched !== 'park') {
        rule.passedOver = false;
        this.offerAll();
      }
      server.verdict.changed();
    };
    Promise.resolve(decision).then(
      (result) => resume(() => this.#conclude(rule, exchange, result)),
      (error) =>
        resume(() => {
          rule.letGo(exchange);
          if (exchange.origin) server.fail(error, exchange);
          else server.settings.late?.(error);
        }),
    );
  }

  /** The rule holds its time until the match is counted, because an observer of the answer may send a request. */
  #conclude(rule: Rule, exchange: Exchange, result: unknown): void {
    const { server } = this;
    const { origin, request } = exchange;
    if (!origin || !result) {
      rule.letGo(exchange);
      exchange.declined = (exchange.declined ?? new Map()).set(rule, result);
      return;
    }
    if (rule.expected && rule.spec.max === 0) {
      rule.letGo(exchange);
      server.fail(new WirefakeError('UNEXPECTED_REQUEST', describeForbidden(rule, exchange)), exchange);
      return;
    }
    let reply: Answer;
    try {
      reply = server.answer(exchange, result as Answer, rule);
    } catch (error) {
      rule.letGo(exchange);
      server.fail(withLine(error, `answered by ${rule}`), exchange);
      return;
    }
    // The connection is not enumerable, so that a match compares with deepEqual and prints short.
    const match =
      rule.expected && Object.defineProperty({ request, reply }, 'connection', { value: origin.connection });
    server.count(rule, exchange, match);
  }
}
