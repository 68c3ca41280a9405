import { after, clearTimeout, LONGEST_TIMER } from '../base/clock.js';
import { type ErrorCode, messageOf, WirefakeError } from '../base/wirefake-error.js';
import type { Exchange } from './exchange.js';
import { describeShortfalls, describeUnmet, type Evidence, summariseUnmet } from './report.js';
import type { Rule } from './rule.js';
import { DEFAULT_TIMEOUT, type MatchSettings } from './settings.js';

const KEPT_ERRORS = 20;
const FULL_REPORTS = 20;

/** What the verdict needs of the match server. */
export interface Proceedings {
  evidence(): Evidence;
  /** Takes a rule out of matching. */
  retire(rule: Rule): void;
  /** Whether an async function is deciding on a request. */
  busy(): boolean;
  /** What else is owed, besides the expectations that are `unmet`. */
  shortfalls(unmet: readonly Rule[]): string[];
}

/** Decides whether the test has passed: which expectations are still owed, and what failed first. */
export class Verdict {
  failure: { error: unknown } | undefined;
  /** The expectations whose reference has not settled, and those that ran out. */
  readonly #open = new Set<Rule>();
  readonly #lapsed: Rule[] = [];
  /** Failures of a fake that is linked to no test, for a later verification. */
  readonly #errors: unknown[] = [];
  #errorCount = 0;
  readonly #waiters = new Set<() => void>();

  constructor(
    private readonly settings: MatchSettings,
    private readonly proceedings: Proceedings,
  ) {}

  expect(rule: Rule): void {
    if (this.failure) rule.outcome?.settle(this.failure);
    else this.#open.add(rule);
  }

  /** Settles a reference for good. */
  close(rule: Rule, result: { value: unknown } | { error: unknown }): void {
    clearTimeout(rule.timer);
    this.#open.delete(rule);
    rule.outcome?.settle(result);
    this.changed();
  }

  /** Starts the wait for an expectation, unless it has begun. */
  startClock(rule: Rule, ms: number = rule.spec.timeout ?? this.settings.timeout): void {
    if (!this.#open.has(rule)) return;
    rule.timer ??= after(ms, () => {
      rule.waited = ms;
      // A report reads every request, so when thousands run out together only the first few get one.
      const brief = this.#lapsed.length >= FULL_REPORTS && this.#open.size >= FULL_REPORTS;
      const error = brief
        ? new WirefakeError('UNMET_EXPECTATION', summariseUnmet(rule))
        : this.error('UNMET_EXPECTATION', [describeUnmet(rule, this.proceedings.evidence())]);
      this.proceedings.retire(rule);
      if (rule.matched < rule.spec.min) this.#lapsed.push(rule);
      this.close(rule, { error });
    });
  }

  fail(error: unknown, exchange?: Exchange, connection?: unknown): void {
    this.record(error);
    this.settings.watcher.failed(error, exchange, connection);
  }

  /** Fails without telling the watcher. */
  record(error: unknown): void {
    if (!this.settings.linked) {
      if (this.#errorCount++ < KEPT_ERRORS) this.#errors.push(error);
    } else if (!this.failure) {
      this.failure = { error };
      for (const rule of this.#open) this.close(rule, this.failure);
      this.changed();
    }
  }

  /** Calls `listener` whenever something happens that a wait may depend on. Gives the way to stop that. */
  watch(listener: () => void): () => void {
    this.#waiters.add(listener);
    return () => this.#waiters.delete(listener);
  }

  changed(): void {
    if (this.#waiters.size > 0) for (const waiter of this.#waiters) waiter();
  }

  /**
   * Gives unmet expectations their timeout, and functions time to decide. Without a timeout it waits the default.
   * `cutShort` is asked at each change.
   */
  async grace(cutShort: () => boolean): Promise<void> {
    const bounded = (ms: number): number => (ms > LONGEST_TIMER ? DEFAULT_TIMEOUT : ms);
    const { timeout } = this.settings;
    const startClocks = (): Rule[] => {
      const rules = this.unmet().filter((rule) => this.#open.has(rule));
      for (const rule of rules) this.startClock(rule, bounded(rule.spec.timeout ?? timeout));
      return rules;
    };
    let owed: Rule[] = [];
    let patient = true;
    const done = (): boolean => {
      while (owed.length > 0 && !this.#open.has(owed.at(-1) as Rule)) owed.pop();
      if (this.failure || cutShort()) return true;
      // A function may make further expectations. Those count for one timeout, so that a chain of them has an end.
      if (owed.length === 0 && patient) owed = startClocks();
      return owed.length === 0 && !(patient && this.proceedings.busy());
    };
    if (done()) return;
    await new Promise<void>((resolve) => {
      const timer = after(bounded(timeout), () => {
        patient = false;
        this.changed();
      });
      const unwatch = this.watch(() => {
        if (!done()) return;
        clearTimeout(timer);
        unwatch();
        resolve();
      });
    });
  }

  /** Whether `grace` has anything to wait for. */
  pending(): boolean {
    return this.proceedings.busy() || this.unmet().some((rule) => this.#open.has(rule));
  }

  unmet(): Rule[] {
    return [...this.#lapsed, ...this.#open].filter((rule) => rule.matched < rule.spec.min);
  }

  /** The first failure, or else one report of all that is amiss, or undefined. */
  finding(): { error: unknown } | undefined {
    if (this.failure) return this.failure;
    const unmet = this.unmet();
    const evidence = this.proceedings.evidence();
    const errors = this.#errors.map(messageOf);
    if (this.#errorCount > KEPT_ERRORS) errors.push(`and ${this.#errorCount - KEPT_ERRORS} more errors`);
    const others = this.proceedings.shortfalls(unmet);
    if (errors.length + unmet.length + others.length + evidence.waiting.length === 0) return undefined;
    const first = this.#errors[0];
    const otherCode = unmet.length + others.length > 0 ? 'UNMET_EXPECTATION' : 'UNANSWERED_REQUEST';
    const code = first instanceof WirefakeError ? first.code : otherCode;
    return { error: this.error(code, [...errors, ...others, ...describeShortfalls(unmet, evidence)]) };
  }

  error(code: ErrorCode, sections: readonly string[]): WirefakeError {
    const notes = this.settings.notes().map((note) => `\n  note: ${note}`);
    return new WirefakeError(code, sections.join('\n\n') + notes.join(''));
  }

  /** Forgets everything. References that are still open reject with `reason()`. */
  clear(reason: () => unknown): void {
    if (this.#open.size > 0) {
      const result = { error: reason() };
      for (const rule of this.#open) this.close(rule, result);
    }
    this.failure = undefined;
    this.#lapsed.length = 0;
    this.#errors.length = 0;
    this.#errorCount = 0;
  }
}
