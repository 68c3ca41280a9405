import type { Checks } from '../../base/check-options.js';
import { after, clearTimeout } from '../../base/clock.js';
import type { Fields } from '../../base/message-value.js';
import { show, showFields } from '../../base/show.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Match } from '../../fake-server/api/expectations.js';
import { type RuleOptions, ruleSpec } from '../../fake-server/api/rule-spec.js';
import type { Parts } from '../../fake-server/core/parts.js';
import { noReply } from '../../match-server/answer.js';
import { describeUnmet } from '../../match-server/report.js';
import type { Rule } from '../../match-server/rule.js';
import { addRule } from './add-rule.js';
import { answerFromJson, shownAsJson, valueFromJson } from './answer-json.js';
import { ApiError, Finding } from './api-error.js';
import { type ExpectationView, KEPT, type RuleView } from './api-types.js';
import { Recent } from './recent.js';

const MOST_LIVE = 10_000;

export type RuleKind = 'expectation' | 'stub';

/** An expectation that was made through the API, and is kept for its match. */
interface Reference {
  readonly rule: Rule;
  readonly waiters: Set<() => void>;
  result?: { match: object } | { error: unknown };
}

export function requestType(hub: Pick<Parts, 'spoken' | 'scopes'>, name: unknown, checks: Checks): RequestType {
  return hub.spoken.requestTypes.get(checks.oneOf('type', name, [...hub.spoken.requestTypes.keys()])) as RequestType;
}

function stateOf({ matched, spec, waited, removed }: Rule): ExpectationView['state'] {
  if (matched >= spec.min) return 'met';
  if (waited !== undefined) return 'lapsed';
  return removed ? 'withdrawn' : 'waiting';
}

/** The expectations and stubs of one fake, by number: those of its file, and those that come through the API. */
export class Rules {
  readonly #ids = new WeakMap<Rule, number>();
  readonly #references = new Map<number, Reference>();
  readonly #settled = new Recent<number>(KEPT, (id) => this.#references.delete(id));
  #serial = 0;

  constructor(private readonly hub: Pick<Parts, 'spoken' | 'scopes'>) {}

  get dropped(): number {
    return this.#settled.dropped;
  }

  add(kind: RuleKind, body: Fields, checks: Checks): Rule {
    const { hub } = this;
    const expected = kind === 'expectation';
    checks.keys(body, ['type', 'where', 'reply', ...(expected ? ['times', 'after'] : ['priority']), 'scenario']);
    if (hub.scopes.root.book.all.size >= MOST_LIVE) {
      throw new ApiError(429, 'LIMIT_EXCEEDED', `The fake has ${MOST_LIVE} expectations and stubs; remove some`);
    }
    // Many languages write null for what they leave out.
    const given = Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null));
    const type = requestType(hub, given.type, checks);
    const never = given.times === 0 && given.reply === undefined;
    const id = this.#serial + 1;
    const base = {
      kind,
      responder: never ? noReply : answerFromJson(given.reply, type, checks),
      site: `POST /api/${kind}s #${id}`,
      after: given.after === undefined ? undefined : this.find('expectation', checks.whole('after', given.after, 1)),
    };
    // Without a timeout, awaiting the reference starts no clock: each wait has its own.
    const options = { ...given, where: valueFromJson('where', given.where, type.shape, checks), timeout: Infinity };
    const spec = ruleSpec(hub.spoken, base, type, options as RuleOptions, checks);
    const rule = addRule(hub, type, spec);
    this.#serial = id;
    this.#ids.set(rule, id);
    if (expected) this.#follow(id, rule);
    return rule;
  }

  /** The rules that can still match, oldest first. */
  live(kind: RuleKind): Rule[] {
    return [...this.hub.scopes.root.book.all].filter(({ expected }) => expected === (kind === 'expectation'));
  }

  list(kind: RuleKind): Rule[] {
    const kept = kind === 'expectation' ? [...this.#references.values()].map(({ rule }) => rule) : [];
    return [...new Set([...kept, ...this.live(kind)])].sort((a, b) => a.serial - b.serial);
  }

  find(kind: RuleKind, id: number): Rule {
    const kept = kind === 'expectation' ? this.#references.get(id)?.rule : undefined;
    return kept ?? this.live(kind).find((rule) => this.#ids.get(rule) === id) ?? this.#missing(kind, id);
  }

  view(rule: Rule): RuleView | ExpectationView {
    const { type, where, site, min, max } = rule.spec;
    const id = this.#ids.get(rule) ?? ++this.#serial;
    this.#ids.set(rule, id);
    const view = { id, type, where: where && showFields(where), site: String(site), hits: rule.matched };
    if (!rule.expected) return view;
    return { ...view, times: { atLeast: min, atMost: max === Infinity ? undefined : max }, state: stateOf(rule) };
  }

  /** The match that completes an expectation. A wait that runs out, or whose caller goes, leaves it standing. */
  async match(id: number, ms: number, gone: AbortSignal): Promise<object> {
    const reference = this.#references.get(id) ?? this.#missing('expectation', id);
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
    const { result = { error: this.#unmet(reference.rule, ms) } } = reference;
    if ('error' in result) throw new Finding(result.error);
    return result.match;
  }

  clear(): void {
    this.#references.clear();
    this.#settled.clear();
  }

  #follow(id: number, rule: Rule): void {
    const reference: Reference = { rule, waiters: new Set() };
    this.#references.set(id, reference);
    const settle = (result: Reference['result'], size: number): void => {
      reference.result = result;
      if (this.#references.has(id)) this.#settled.add(id, size);
      for (const wake of reference.waiters) wake();
    };
    rule.outcome?.then(
      (value) => {
        const { request, reply, connection } = value as Match;
        const match = { request: shownAsJson(request), reply: shownAsJson(reply), connection: connection.id };
        settle({ match }, JSON.stringify(match).length);
      },
      (error) => settle({ error }, JSON.stringify(shownAsJson(rule.spec.responder)).length),
    );
  }

  #unmet(rule: Rule, ms: number): unknown {
    const { root } = this.hub.scopes;
    // The report takes the length of the wait from the rule.
    rule.waited = ms;
    const report = describeUnmet(rule, root.evidence());
    rule.waited = undefined;
    return root.verdict.error('UNMET_EXPECTATION', [report]);
  }

  #missing(kind: RuleKind, id: number): never {
    const dropped = kind === 'expectation' && this.dropped > 0 ? `; the oldest ${this.dropped} were dropped` : '';
    throw new ApiError(404, 'NOT_FOUND', `The API has no ${kind} ${show(id)}${dropped}`);
  }
}
