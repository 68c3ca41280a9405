import { WirefakeError } from '../base/wirefake-error.js';
import type { Exchange } from './exchange.js';
import { describeOrder, describeUnmetPredecessor } from './report.js';
import type { Rule, RuleHome } from './rule.js';

/** What the check of order needs of its match server. */
export interface OrderHost {
  fail(error: WirefakeError, exchange: Exchange): void;
  /** Whether an async function is deciding on a request. */
  deciding(): boolean;
  changed(): void;
}

/**
 * Checks `after` for the expectations of one match server, by the numbers that requests got on arrival. So it does
 * not matter when, or in which order, they are matched. The earlier expectation may be another scope's.
 */
export class Order implements RuleHome {
  /** The expectations that follow one which this server's own verdict does not wait for. */
  readonly #outsiders = new Set<Rule>();
  readonly dependants = new Set<RuleHome>();

  constructor(private readonly host: OrderHost) {}

  get deciding(): boolean {
    return this.host.deciding();
  }

  add(rule: Rule): void {
    const first = rule.spec.after;
    rule.home = this;
    if (!first || first.usedUp) return;
    first.followers ??= [];
    first.followers.push(rule);
    if (first.home === this && !first.removed) return;
    this.#outsiders.add(rule);
    if (first.home !== this) first.home?.dependants.add(this);
  }

  counted(rule: Rule, exchange: Exchange): void {
    const first = rule.spec.after;
    rule.firstId = Math.min(rule.firstId, exchange.id);
    rule.lastId = Math.max(rule.lastId, exchange.id);
    if (first && exchange.id < first.lastId) this.#fail(first, rule, exchange);
    for (const second of rule.followers ?? []) {
      // The failure belongs to whoever asked for the order. Once that scope has ended, it must not be lost.
      if (second.firstId < exchange.id && !second.home?.misordered(second, exchange))
        this.#fail(rule, second, exchange);
    }
  }

  misordered(second: Rule, exchange: Exchange): boolean {
    if (!this.#outsiders.has(second)) return false;
    this.#fail(second.spec.after as Rule, second, exchange);
    return true;
  }

  /** Whether a function in another scope has yet to show that the order held. */
  get pending(): boolean {
    return this.#started().some(({ spec: { after } }) => !after?.removed && after?.home?.deciding);
  }

  /** One section for each expectation that has matched, while the one that had to come first is still unmet. */
  shortfalls(reported: readonly Rule[]): string[] {
    return this.#started().flatMap((second) => {
      const first = second.spec.after as Rule;
      const unmet = first.matched < first.spec.min && !reported.includes(first);
      return unmet ? describeUnmetPredecessor(first, second) : [];
    });
  }

  /** A function of this server has decided. */
  decided(): void {
    for (const dependant of this.dependants) dependant.changed();
  }

  changed(): void {
    this.host.changed();
  }

  clear(): void {
    for (const { spec } of this.#outsiders) spec.after?.home?.dependants.delete(this);
    this.#outsiders.clear();
    this.decided();
  }

  #started(): Rule[] {
    return [...this.#outsiders].filter(({ matched }) => matched > 0);
  }

  #fail(first: Rule, second: Rule, exchange: Exchange): void {
    this.host.fail(new WirefakeError('OUT_OF_ORDER', describeOrder(first, second)), exchange);
  }
}
