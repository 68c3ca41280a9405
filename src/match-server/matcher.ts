import { isThenable } from '../base/is-thenable.js';
import { WirefakeError, withLine } from '../base/wirefake-error.js';
import { Agenda } from './agenda.js';
import type { Answer } from './answer.js';
import { Backlog } from './backlog.js';
import type { Exchange, Origin } from './exchange.js';
import type { Parking } from './parking.js';
import { describeForbidden } from './report.js';
import { Rule } from './rule.js';
import type { RuleBook } from './rule-book.js';
import type { Scenarios } from './scenario.js';
import type { MatchSettings } from './settings.js';

/** What the matcher reads, and what carries out its decisions. */
export interface MatcherHost {
  readonly settings: MatchSettings;
  readonly book: RuleBook;
  readonly parking: Parking;
  readonly scenarios: Scenarios;
  park(exchange: Exchange): void;
  refuse(exchange: Exchange, code: 'UNEXPECTED_REQUEST', what: string): void;
  answer(exchange: Exchange, answer: Answer, by: Rule): Answer;
  count(rule: Rule, exchange: Exchange, result: unknown): void;
  fail(error: unknown, exchange: Exchange): void;
  /** All that was due has been offered, as after the decision of an async function. */
  idle(): void;
}

/** Decides which rule gets which request, in either order of arrival. */
export class Matcher {
  /** The waiting requests on which an async function is deciding. */
  readonly #undecided = new Set<Exchange>();
  /** The requests that have passed a rule while all its times were held. Made when it first gives one back. */
  readonly #passed = new WeakMap<Rule, Backlog<Exchange>>();
  /** The requests that wait for each scenario to come to rest. */
  readonly #queued = new Map<string, Backlog<Exchange>>();
  /** Rises whenever a rule that had passed a request by may now want it. */
  #epoch = 0;
  readonly #agenda: Agenda;
  readonly #fallback: Rule | undefined;

  constructor(private readonly server: MatcherHost) {
    this.#agenda = new Agenda(
      server.parking.all,
      (exchange) => this.place(exchange),
      () => server.idle(),
    );
    const { unmatched } = server.settings;
    if (typeof unmatched === 'string') return;
    this.#fallback = new Rule({ ...unmatched, kind: 'fallback', type: '', min: 0, max: Infinity }, 0, 0);
  }

  /** Whether an async function is deciding, or its decision is still being carried out. */
  get busy(): boolean {
    return this.#undecided.size > 0 || this.#agenda.running;
  }

  /** Offers a request to the rules in their order. If none takes it, the policy for unmatched requests applies. */
  place(exchange: Exchange): void {
    const { server } = this;
    let awaited = this.#agenda.paused;
    let rule = awaited ? undefined : server.book.next(exchange.request, undefined);
    while (rule && exchange.free) {
      const epoch = this.#epoch;
      if (rule.scenario && this.#queue(rule, exchange)) {
        awaited = true;
        break;
      }
      if (rule.available) this.#ask(rule, exchange);
      else if (this.#pass(rule, exchange)) awaited = true;
      if (exchange.free) rule = server.book.next(exchange.request, epoch === this.#epoch ? rule : undefined);
    }
    if (exchange.free && !awaited) {
      if (this.#fallback) this.#ask(this.#fallback, exchange);
      else if (server.settings.unmatched === 'fail') server.refuse(exchange, 'UNEXPECTED_REQUEST', 'was not expected');
    }
    if (exchange.free) server.park(exchange);
  }

  /** Offers the parked requests, oldest first, to a new rule. */
  offerParked(rule: Rule): void {
    const { parking, scenarios } = this.server;
    this.#epoch++;
    if (this.#agenda.paused) return;
    for (const exchange of parking.candidates(rule)) {
      if (!rule.available) {
        rule.passedOver ||= !rule.removed;
        return;
      }
      // The request may have to wait at a rule that comes before this one.
      if (exchange.free && scenarios.moving) this.place(exchange);
      else if (exchange.free) this.#ask(rule, exchange);
    }
  }

  /** Offers every parked request again, as when a scenario has moved on. An answer may move it on once more. */
  offerAll(): void {
    this.#epoch++;
    this.#agenda.offerAll();
  }

  /** Parks every request until the function that this gives is called, so that none meets half of a set of rules. */
  pause(): () => void {
    return this.#agenda.pause();
  }

  /** A rule is out of the book, so the requests that waited for its sake go on. */
  retired({ passedOver, scenario }: Rule): void {
    const queued = scenario && this.#queued.get(scenario.name)?.first;
    if (queued || (passedOver && this.server.settings.unmatched !== 'park')) this.offerAll();
  }

  /** No answer can be sent any more, so nothing need wait for the function that is deciding on it. */
  dropped(exchange: Exchange, holder: Rule | undefined): void {
    if (holder && this.#undecided.delete(exchange)) this.#release(holder, exchange);
  }

  clear(): void {
    this.#undecided.clear();
    this.#queued.clear();
  }

  /** Whether the request must wait at this rule, because the state of its scenario is being decided. */
  #queue(rule: Rule, exchange: Exchange): boolean {
    const { scenarios } = this.server;
    const name = scenarios.undecided(rule.scenario);
    if (name === undefined || !rule.mayWant(exchange)) return false;
    const queue = this.#queued.get(name) ?? new Backlog<Exchange>(() => !scenarios.isMoving(name));
    this.#queued.set(name, queue);
    queue.add(exchange);
    return true;
  }

  /** Whether a rule that is busy with other requests may yet decline one of those and want this one. */
  #pass(rule: Rule, exchange: Exchange): boolean {
    if (!rule.mayWant(exchange)) return false;
    rule.passedOver = true;
    this.#passed.get(rule)?.add(exchange);
    return this.server.scenarios.allows(rule.scenario);
  }

  /** The rule is done with a request, so what waited for one of its times or for its scenario is due. */
  #release(rule: Rule, exchange: Exchange): void {
    const { scenario } = rule;
    if (!scenario && !rule.passedOver) return;
    const { scenarios, parking } = this.server;
    this.#agenda.run(() => {
      const queue = scenario && scenarios.release(scenario, exchange) && this.#queued.get(scenario.name);
      if (queue) this.#agenda.offer(queue);
      if (!rule.passedOver || !rule.available) return;
      const passed = this.#passed.get(rule) ?? new Backlog(() => rule.available, parking.candidates(rule));
      this.#passed.set(rule, passed);
      this.#agenda.offer(passed);
    });
  }

  #ask(rule: Rule, exchange: Exchange): void {
    const { server } = this;
    const { scenario, kind } = rule;
    if (exchange.declined?.has(rule) || !server.scenarios.allows(scenario)) return;
    const { request } = exchange;
    const { connection } = exchange.origin as Origin;
    let result = rule.hold(exchange);
    try {
      if (!rule.accepts(request)) {
        rule.letGo(exchange);
        return;
      }
      if (scenario) server.scenarios.reserve(scenario, exchange);
      if (typeof result === 'function') result = kind === 'manual' ? result(exchange) : result(request, connection);
      // The function may have set the state itself, and `to` comes after that.
      if (scenario) server.scenarios.reserve(scenario, exchange);
    } catch (error) {
      this.#fail(rule, exchange, error);
      this.#release(rule, exchange);
      return;
    }
    if (kind === 'manual') {
      server.park(exchange);
      this.#count(rule, exchange, result);
    } else if (isThenable(result)) {
      this.#await(rule, exchange, result);
      return;
    } else this.#conclude(rule, exchange, result);
    // The function, or an observer, may have sent a request of its own.
    this.#release(rule, exchange);
  }

  #await(rule: Rule, exchange: Exchange, decision: PromiseLike<unknown>): void {
    const { server } = this;
    if (exchange.origin) {
      this.#undecided.add(exchange);
      server.park(exchange);
    } else this.#release(rule, exchange);
    const resume = (conclude: () => void): void => {
      this.#agenda.run(() => {
        this.#undecided.delete(exchange);
        conclude();
        if (exchange.free) this.#agenda.offer(new Backlog(() => true, [exchange]));
        this.#release(rule, exchange);
      });
    };
    Promise.resolve(decision).then(
      (result) => resume(() => this.#conclude(rule, exchange, result)),
      (error) =>
        resume(() => {
          if (exchange.origin) return this.#fail(rule, exchange, error);
          rule.letGo(exchange);
          server.settings.late?.(error);
        }),
    );
  }

  /** The rule holds its time until the match is counted, because an observer of the answer may send a request. */
  #conclude(rule: Rule, exchange: Exchange, result: unknown): void {
    const { origin, request } = exchange;
    if (!origin || !result) {
      rule.letGo(exchange);
      exchange.declined = (exchange.declined ?? new Map()).set(rule, result);
      return;
    }
    if (rule.expected && rule.spec.max === 0) {
      this.#fail(rule, exchange, new WirefakeError('UNEXPECTED_REQUEST', describeForbidden(rule, exchange)));
      return;
    }
    let reply: Answer;
    try {
      reply = this.server.answer(exchange, result as Answer, rule);
    } catch (error) {
      this.#fail(rule, exchange, withLine(error, `answered by ${rule}`));
      return;
    }
    // The connection is not enumerable, so that a match compares with deepEqual and prints short.
    const match =
      rule.expected && Object.defineProperty({ request, reply }, 'connection', { value: origin.connection });
    this.#count(rule, exchange, match);
  }

  #count(rule: Rule, exchange: Exchange, result: unknown): void {
    rule.deciding--;
    this.server.count(rule, exchange, result);
  }

  #fail(rule: Rule, exchange: Exchange, error: unknown): void {
    rule.letGo(exchange);
    this.server.fail(error, exchange);
  }
}
