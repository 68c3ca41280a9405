import type { Checks } from '../../base/check-options.js';
import { after, clearTimeout } from '../../base/clock.js';
import type { Fields } from '../../base/message-value.js';
import { show, showFields } from '../../base/show.js';
import { weightOf } from '../../base/weight-of.js';
import { messageOf } from '../../base/wirefake-error.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Match } from '../../fake-server/api/expectations.js';
import { type RuleOptions, ruleSpec } from '../../fake-server/api/rule-spec.js';
import type { Parts } from '../../fake-server/core/parts.js';
import { noReply } from '../../match-server/answer.js';
import { describeUnmet } from '../../match-server/report.js';
import type { Rule } from '../../match-server/rule.js';
import { isTurns } from '../../match-server/sequence.js';
import { showFunction } from '../../match-server/where.js';
import { addRule, givenAnswer } from './add-rule.js';
import { shownAsJson } from './answer-json.js';
import { ApiError, Finding } from './api-error.js';
import { type ExpectationView, KEPT, type RuleView } from './api-types.js';
import { Recent } from './recent.js';
import type { Share } from './share.js';
import { whereFromJson } from './where-json.js';

const MOST_LIVE = 10_000;

export type RuleKind = 'expectation' | 'stub';

/** An expectation that was made through the API, and is kept for its match. */
interface Reference {
  readonly rule: Rule;
  readonly share: Share;
  readonly waiters: Set<() => void>;
  result?: { match: Buffer } | { error: unknown };
}

export function requestType({ requestTypes }: Parts['spoken'], name: unknown, checks: Checks): RequestType {
  return requestTypes.get(checks.oneOf('type', name, [...requestTypes.keys()])) as RequestType;
}

function stateOf({ matched, spec, waited, removed }: Rule): ExpectationView['state'] {
  if (matched >= spec.min) return 'met';
  if (waited !== undefined) return 'lapsed';
  return removed ? 'withdrawn' : 'waiting';
}

/** A stub of the fake's file may answer with a function, or with turns. */
function responderJson(responder: unknown): unknown {
  if (typeof responder === 'function') return { $function: showFunction(responder) };
  return isTurns(responder) ? { $turns: responder.$turns.map(responderJson) } : shownAsJson(responder);
}

/** The expectations and stubs of one fake, by number: those of its file, and those that come through the API. */
export class Rules {
  readonly #ids = new WeakMap<Rule, number>();
  readonly #replies = new WeakMap<Rule, unknown>();
  readonly #references = new Map<number, Reference>();
  readonly #settled = new Recent<number>(KEPT, (id) => this.#references.delete(id));
  #serial = 0;

  constructor(private readonly parts: Pick<Parts, 'spoken'>) {}

  get dropped(): number {
    return this.#settled.dropped;
  }

  add(kind: RuleKind, given: Fields, checks: Checks, share: Share): Rule {
    const { spoken } = this.parts;
    if (share.server.book.all.size >= MOST_LIVE) {
      throw new ApiError(429, 'LIMIT_EXCEEDED', `The fake has ${MOST_LIVE} expectations and stubs; remove some`);
    }
    const type = requestType(spoken, given.type, checks);
    const answer = givenAnswer(given.times === 0 ? (given.reply ?? noReply) : given.reply, type, checks);
    const id = this.#serial + 1;
    const base = {
      kind,
      responder: answer.responder,
      site: `POST /api/${share.id === undefined ? '' : `scopes/${share.id}/`}${kind}s #${id}`,
      after:
        given.after === undefined ? undefined : this.find('expectation', checks.whole('after', given.after, 1), share),
    };
    // Without a timeout, awaiting the reference starts no clock: each wait has its own.
    const options = {
      ...given,
      where: whereFromJson(given.where, type, spoken.limits.nesting, checks),
      timeout: Infinity,
    };
    const spec = ruleSpec(spoken, base, type, options as RuleOptions, checks);
    const rule = addRule(this.parts, share.server, type, spec, answer);
    this.#serial = id;
    this.#ids.set(rule, id);
    this.#replies.set(rule, given.reply);
    if (kind === 'expectation') this.#follow(id, rule, share, 2 * weightOf(given));
    return rule;
  }

  /** The rules that can still match, oldest first. */
  live(kind: RuleKind, { server }: Share): Rule[] {
    return [...server.book.all].filter(({ expected }) => expected === (kind === 'expectation'));
  }

  list(kind: RuleKind, share: Share): Rule[] {
    const references = kind === 'expectation' ? [...this.#references.values()] : [];
    const kept = references.filter((one) => one.share === share).map(({ rule }) => rule);
    return [...new Set([...kept, ...this.live(kind, share)])].sort((a, b) => a.serial - b.serial);
  }

  find(kind: RuleKind, id: number, share: Share): Rule {
    const kept = kind === 'expectation' ? this.#reference(id, share)?.rule : undefined;
    return kept ?? this.live(kind, share).find((rule) => this.#ids.get(rule) === id) ?? this.#missing(kind, id, share);
  }

  view(rule: Rule, { id: scope }: Share): RuleView | ExpectationView {
    const { type, where, site, min, max, responder } = rule.spec;
    const id = this.#ids.get(rule) ?? ++this.#serial;
    this.#ids.set(rule, id);
    if (!this.#replies.has(rule))
      this.#replies.set(rule, rule.kind === 'manual' ? undefined : responderJson(responder));
    const reply = this.#replies.get(rule);
    const view = { id, type, scope, where: where && showFields(where), reply, site: String(site), hits: rule.matched };
    if (!rule.expected) return view;
    return { ...view, times: { atLeast: min, atMost: max === Infinity ? undefined : max }, state: stateOf(rule) };
  }

  /** The match that completes an expectation. A wait that runs out, or whose caller goes, leaves it standing. */
  async match(id: number, share: Share, ms: number, gone: AbortSignal): Promise<object> {
    const reference = this.#reference(id, share) ?? this.#missing('expectation', id, share);
    if (!reference.result && !gone.aborted) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          reference.waiters.delete(wake);
          resolve();
        };
        const timer = after(ms, wake);
        reference.waiters.add(wake);
        gone.addEventListener('abort', wake);
      });
    }
    const { result = { error: this.#unmet(reference, ms) } } = reference;
    if ('error' in result) throw new Finding(result.error);
    return JSON.parse(result.match.toString());
  }

  clear(): void {
    this.#references.clear();
    this.#settled.clear();
  }

  /** Lets go of the expectations of a scope that has closed. */
  forget(share: Share): void {
    for (const [id, reference] of this.#references) {
      if (reference.share === share && this.#references.delete(id)) this.#settled.delete(id);
    }
  }

  #reference(id: number, share: Share): Reference | undefined {
    const reference = this.#references.get(id);
    return reference?.share === share ? reference : undefined;
  }

  /** `weight` is the heap that the rule itself holds. */
  #follow(id: number, rule: Rule, share: Share, weight: number): void {
    const reference: Reference = { rule, share, waiters: new Set() };
    this.#references.set(id, reference);
    const settle = (result: Reference['result'], size: number): void => {
      reference.result = result;
      // The outcome holds the decoded request and its connection.
      rule.outcome = undefined;
      if (this.#references.has(id)) this.#settled.add(id, weight + size);
      for (const wake of reference.waiters) wake();
    };
    rule.outcome?.then(
      (value) => {
        const { request, reply, connection } = value as Match;
        const json = { request: shownAsJson(request), reply: shownAsJson(reply), connection: connection.id };
        const match = Buffer.from(JSON.stringify(json));
        settle({ match }, match.length);
      },
      (error) => settle({ error }, weightOf(messageOf(error))),
    );
  }

  #unmet({ rule, share: { server } }: Reference, ms: number): unknown {
    // The report takes the length of the wait from the rule.
    rule.waited = ms;
    const report = describeUnmet(rule, server.evidence());
    rule.waited = undefined;
    return server.verdict.error('UNMET_EXPECTATION', [report]);
  }

  #missing(kind: RuleKind, id: number, share: Share): never {
    const scope = kind === 'expectation' ? this.#references.get(id)?.share.id : undefined;
    const dropped = kind === 'expectation' && this.dropped > 0 ? `; the oldest ${this.dropped} were dropped` : '';
    const why = scope === undefined ? dropped : `; it is under /api/scopes/${scope}`;
    const owner = share.id === undefined ? 'The API' : `Scope ${share.id}`;
    throw new ApiError(404, 'NOT_FOUND', `${owner} has no ${kind} ${show(id)}${why}`);
  }
}
