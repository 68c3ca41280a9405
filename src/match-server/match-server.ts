import { after, clearTimeout, now } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { isTooHeavy } from '../base/weight-of.js';
import { WirefakeError } from '../base/wirefake-error.js';
import type { Answer } from './answer.js';
import type { Exchange, Origin } from './exchange.js';
import { Journal } from './journal.js';
import { Matcher } from './matcher.js';
import { Order } from './order.js';
import { Outcome } from './outcome.js';
import { Parking } from './parking.js';
import { describeRequest, describeShortfalls, type Evidence } from './report.js';
import { Rule, type RuleSpec } from './rule.js';
import { RuleBook } from './rule-book.js';
import { Scenarios } from './scenario.js';
import type { MatchSettings } from './settings.js';
import { Verdict } from './verdict.js';

const NEVER_AWAITED = 'An expectation with times: 0 has no match to await; ctx.verify() and ctx.stop() check it';

/** Keeps the requests and the rules of one fake or scope, and carries out what the matcher decides. */
export class MatchServer<From extends Origin = Origin> {
  readonly book = new RuleBook();
  readonly parking = new Parking<From>();
  readonly scenarios = new Scenarios(() => this.matcher.offerAll());
  readonly journal: Journal;
  readonly verdict: Verdict;
  readonly matcher: Matcher;
  readonly #order: Order;
  #serial = 0;
  #lastArrival = 0;

  constructor(readonly settings: MatchSettings) {
    this.journal = new Journal(settings);
    this.matcher = new Matcher(this);
    this.verdict = new Verdict(settings, {
      evidence: () => this.evidence(),
      retire: (rule) => this.#retire(rule),
      busy: () => this.matcher.busy || this.#order.pending,
      shortfalls: (unmet) => this.#order.shortfalls(unmet),
    });
    this.#order = new Order({
      fail: (error, exchange) => this.verdict.fail(error, exchange),
      deciding: () => this.matcher.busy,
      changed: () => this.verdict.changed(),
    });
  }

  receive(exchange: Exchange<From>): void {
    const origin = exchange.origin as Origin;
    this.#lastArrival = exchange.id;
    this.journal.add(exchange);
    this.settings.watcher.arrived(exchange);
    this.matcher.place(exchange);
    this.journal.placed(exchange, origin);
  }

  add(spec: RuleSpec): Rule {
    const rule = new Rule(spec, ++this.#serial, this.#lastArrival);
    if (rule.expected) {
      rule.outcome = new Outcome(() => this.verdict.startClock(rule));
      this.#order.add(rule);
      if (spec.max > 0) this.verdict.expect(rule);
      else rule.outcome.settle({ error: new WirefakeError('BAD_ARGUMENT', NEVER_AWAITED) });
    }
    this.book.add(rule);
    this.matcher.offerParked(rule);
    return rule;
  }

  /** Withdraws a rule. An expectation is then no longer owed. */
  remove(rule: Rule): void {
    this.#retire(rule);
    if (rule.expected) this.verdict.close(rule, { error: new WirefakeError('STOPPED', `${rule} was withdrawn`) });
  }

  /** Keeps a request waiting until its deadline: its holder's if it is held, and else the fake's. */
  park(exchange: Exchange<From>): void {
    const { parking, settings } = this;
    const { limits } = settings;
    const { holder } = exchange;
    if (!holder && !exchange.timedFor && parking.all.has(exchange)) return;
    parking.add(exchange);
    const limit =
      (parking.all.size > limits.parked && 'parked') ||
      (parking.bytes > limits.parkedBytes && 'parkedBytes') ||
      (isTooHeavy(parking.weight, limits.heapBytes) && 'heapBytes');
    if (limit) {
      const what = `was refused: the waiting requests have reached limits.${limit} (${limits[limit] ?? 'a fifth of the heap'})`;
      this.fail(new WirefakeError('LIMIT_EXCEEDED', `${exchange.request.$type} ${what}`), exchange);
      return;
    }
    const first = !holder && exchange.parkedAt === undefined;
    if (first) exchange.parkedAt = now();
    const ms = holder?.spec.timeout ?? settings.timeout;
    const spent = holder || first ? 0 : now() - (exchange.parkedAt as number);
    clearTimeout(exchange.timer);
    exchange.timedFor = holder;
    exchange.timer = after(ms - spent, () => {
      this.refuse(exchange, 'UNANSWERED_REQUEST', `was ${holder ? 'held' : 'parked'} for ${ms} ms and never answered`);
    });
    if (first) settings.watcher.parked(exchange);
  }

  /** Fails with a report that opens with this request. */
  refuse(exchange: Exchange<From>, code: 'UNANSWERED_REQUEST' | 'UNEXPECTED_REQUEST', what: string): void {
    const { verdict } = this;
    // Only the first failure is reported, and a report for each of thousands of requests would take minutes.
    if (verdict.failure) {
      this.drop(exchange, `it ${what}`, verdict.failure);
      return;
    }
    const evidence = this.evidence();
    const unmet = this.settings.linked ? verdict.unmet() : undefined;
    const others = unmet ? describeShortfalls(unmet, evidence, exchange) : [];
    const { $type } = exchange.request;
    // An unmet expectation's section shows the request and why it did not match, if it is the only one parked.
    const shown = evidence.waiting.length === 1 && this.parking.all.has(exchange) && unmet?.[0]?.spec.type === $type;
    const lead = shown ? `${$type} ${what}` : describeRequest(exchange, what, evidence);
    this.fail(verdict.error(code, [lead, ...others]), exchange);
  }

  /** Sends an answer, and gives it as it was sent. If that throws, the request is still waiting. */
  answer(exchange: Exchange<From>, answer: Answer, by: Rule | string): Answer {
    const origin = exchange.origin as Origin;
    const sent = origin.deliver(answer, exchange.request);
    this.#release(exchange);
    exchange.by = by;
    this.settings.watcher.answered(exchange, origin.connection, sent);
    return sent;
  }

  /** Counts a match. `result` is what the reference gives, if this match completes it. */
  count(rule: Rule, exchange: Exchange<From>, result: unknown): void {
    const { scenario } = rule;
    rule.matched++;
    if (rule.usedUp) this.book.remove(rule);
    if (rule.expected) {
      this.#order.counted(rule, exchange);
      if (rule.matched === Math.max(rule.spec.min, 1)) this.verdict.close(rule, { value: result });
    }
    if (scenario) this.scenarios.advance(scenario, exchange);
    if (rule.usedUp) this.matcher.retired(rule);
  }

  idle(): void {
    this.verdict.changed();
    this.#order.decided();
  }

  fail(error: unknown, exchange: Exchange<From>): void {
    // No rule may take the request, should an observer of the failure add one.
    exchange.failed = true;
    this.verdict.fail(error, exchange);
    this.drop(exchange, 'it failed', { error });
  }

  /** Gives up on a request, and closes its connection. */
  drop(exchange: Exchange<From>, reason: string, failure?: { error: unknown }): void {
    const { origin, holder } = exchange;
    if (!origin) return;
    this.#release(exchange);
    this.settings.watcher.dropped(exchange, origin.connection, reason);
    origin.drop(failure);
    this.matcher.dropped(exchange, holder);
  }

  /** Hands the parked requests that `claims` wants to another match server. */
  handOver(claims: (exchange: Exchange<From>) => boolean, heir: MatchServer<From>): void {
    const claimed = [...this.parking.all].filter((exchange) => exchange.free && claims(exchange));
    this.journal.forget(claimed);
    for (const exchange of claimed) {
      this.parking.delete(exchange);
      heir.#lastArrival = exchange.id;
      heir.journal.add(exchange);
      heir.journal.weigh(exchange);
      heir.park(exchange);
    }
  }

  /** Replaces each waiting request, as when its declaration has changed. */
  rewrite(change: (exchange: Exchange<From>) => Message): void {
    for (const exchange of [...this.parking.all]) {
      this.parking.delete(exchange);
      exchange.request = change(exchange);
      this.parking.add(exchange);
    }
  }

  /** Removes every rule and drops every waiting request. `event` is "stopped" or "reset". The journal stays. */
  clear(event: string): void {
    for (const rule of this.book.all) this.book.remove(rule);
    this.matcher.clear();
    for (const exchange of this.parking.all) this.drop(exchange, `the fake was ${event}`);
    this.scenarios.clear();
    this.#order.clear();
    this.verdict.clear(() => new WirefakeError('STOPPED', `The fake was ${event} before this expectation was met`));
  }

  evidence(): Evidence {
    const { journal, scenarios, settings } = this;
    return { waiting: [...this.parking.all], rules: this.book.all, journal, scenarios, hints: settings.hints };
  }

  #retire(rule: Rule): void {
    this.book.remove(rule);
    this.matcher.retired(rule);
  }

  #release(exchange: Exchange<From>): void {
    exchange.origin = undefined;
    exchange.holder = undefined;
    if (this.parking.all.size === 0) return;
    clearTimeout(exchange.timer);
    exchange.timer = undefined;
    this.parking.delete(exchange);
  }
}
