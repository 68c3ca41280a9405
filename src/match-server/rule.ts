import type { Timer } from '../base/clock.js';
import { getField, type Message } from '../base/message-value.js';
import type { Outcome } from './outcome.js';
import type { ScenarioStep } from './scenario.js';
import { isTurns } from './sequence.js';
import { fits } from './where.js';
import { type KeyPaths, keyOf, keyPathsOf, onlyFieldOf } from './where-key.js';

export interface RuleSpec {
  /** `manual` takes a request without answering it. `fallback` gets what no other rule takes. */
  kind: 'expectation' | 'manual' | 'stub' | 'fallback';
  type: string;
  /** An answer, a function, or turns of those. For `manual`, a function from the exchange to the reference's value. */
  responder: unknown;
  /** Where it was made, as in "expected at …". */
  site: { toString(): string };
  min: number;
  max: number;
  where?: object | undefined;
  timeout?: number | undefined;
  priority?: number | undefined;
  scenario?: ScenarioStep | undefined;
  /** The expectation whose requests must all arrive before this one's. */
  after?: Rule | undefined;
  /** Marks rules that are removed together, such as those of one version of a file. */
  owner?: object | undefined;
}

/** What a rule knows of a request. */
interface Offer {
  readonly request: Message;
  readonly declined: ReadonlyMap<Rule, unknown> | undefined;
  holder: Rule | undefined;
  turn: number;
}

/** The fake or scope of an expectation, as one in another scope that comes `after` it sees it. */
export interface RuleHome {
  /** Whether an async function there is deciding on a request. */
  readonly deciding: boolean;
  /** Those that are told when it has decided. */
  readonly dependants: Set<RuleHome>;
  changed(): void;
  /** Fails for an expectation that came too early in relation to another scope's. Gives false if it has ended. */
  misordered(second: Rule, exchange: object): boolean;
}

/** An expectation or a stub, and how far it has got. */
export class Rule {
  matched = 0;
  /** How many requests its function is deciding on. Each holds one of its times. */
  deciding = 0;
  /** A request has gone past it while all its times were held, so it may be owed another offer. */
  passedOver = false;
  removed = false;
  // What every request needs of the spec. Among thousands of stubs, each further object to read is a cache miss.
  readonly kind: RuleSpec['kind'];
  readonly scenario: ScenarioStep | undefined;
  readonly key: unknown;
  readonly #responder: unknown;
  /** No number of matches uses it up. One that must never match stays, to catch the request that does. */
  readonly #endless: boolean;
  /** The field, if the `where` is one plain value and no more. */
  readonly #onlyField: string | undefined;
  /** The arrival numbers of the earliest and the latest request that counted. */
  firstId = Infinity;
  lastId = 0;
  /** The wait for it to be met, and how long that was if it ran out. */
  timer: Timer = undefined;
  waited: number | undefined = undefined;
  outcome: Outcome | undefined = undefined;
  followers: Rule[] | undefined = undefined;
  home: RuleHome | undefined = undefined;
  readonly keyPaths: KeyPaths;
  readonly #priority: number;
  #nextTurn = 0;
  /** Turns that were declined after a later one had been taken, earliest first. */
  #returnedTurns: number[] | undefined = undefined;

  constructor(
    readonly spec: RuleSpec,
    readonly serial: number,
    /** The arrival number of the last request before the rule was made. */
    readonly bornAfter: number,
  ) {
    this.kind = spec.kind;
    this.scenario = spec.scenario;
    this.#responder = spec.responder;
    this.#endless = spec.max === 0 || spec.max === Infinity;
    this.#onlyField = onlyFieldOf(spec.where);
    this.keyPaths = keyPathsOf(spec.where);
    this.key = keyOf(this.keyPaths, spec.where);
    this.#priority = this.expected ? Infinity : (spec.priority ?? 0);
  }

  get expected(): boolean {
    return this.kind === 'expectation' || this.kind === 'manual';
  }

  get available(): boolean {
    return !this.removed && (this.#endless || this.matched + this.deciding < this.spec.max);
  }

  get usedUp(): boolean {
    return !this.#endless && this.matched >= this.spec.max;
  }

  /** Whether the request fits its `where`, whose functions may throw. */
  accepts(request: Message): boolean {
    if (this.#onlyField !== undefined && getField(request, this.#onlyField) === this.key) return true;
    return !this.spec.where || fits(this.spec.where, request);
  }

  /** Whether it would ask its function about the request. A `where` that throws will fail when its turn comes. */
  mayWant({ request, declined }: Offer): boolean {
    try {
      return !declined?.has(this) && this.accepts(request);
    } catch {
      return true;
    }
  }

  /** Holds the request and one of its times, and gives the answer or function whose turn it is. */
  hold(exchange: Offer): unknown {
    exchange.holder = this;
    this.deciding++;
    const responder = this.#responder;
    if (!isTurns(responder)) return responder;
    exchange.turn = this.#returnedTurns?.shift() ?? this.#nextTurn++;
    return responder.$turns[exchange.turn % responder.$turns.length];
  }

  /** Undoes `hold`. */
  letGo(exchange: Offer): void {
    exchange.holder = undefined;
    this.deciding--;
    if (!isTurns(this.#responder)) return;
    if (exchange.turn === this.#nextTurn - 1) this.#nextTurn--;
    else this.#returnedTurns = [...(this.#returnedTurns ?? []), exchange.turn].sort((a, b) => a - b);
  }

  /** Expectations come first, oldest first. Then stubs, by priority and newest first. */
  precedes(other: Rule): boolean {
    if (this.#priority !== other.#priority) return this.#priority > other.#priority;
    return this.expected ? this.serial < other.serial : this.serial > other.serial;
  }

  /** `the stub at test/app.test.ts:9:3` */
  toString(): string {
    const { kind, site } = this.spec;
    return kind === 'fallback' ? String(site) : `the ${kind === 'manual' ? 'ctx.next()' : kind} at ${site}`;
  }
}
