import { argumentChecks } from '../../base/check-options.js';
import type { Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import type { MessageOf, Named, ReplyOf, RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Answer, Declined } from '../../match-server/answer.js';
import { CallSite } from '../../match-server/call-site.js';
import type { Rule } from '../../match-server/rule.js';
import type { ScenarioStep } from '../../match-server/scenario.js';
import type { Turns } from '../../match-server/sequence.js';
import type { Where } from '../../match-server/where.js';
import type { Connection } from '../connections/connection.js';
import type { PushOf, RequestsOf, Scope } from './context-types.js';
import { type RuleOptions, ruleSpec, type Times } from './rule-spec.js';
import { checkRunning, type Internals, internalsOf } from './scope-context.js';

type Decide<Type extends RequestType, Push, Given> = (
  request: MessageOf<Type>,
  connection: Connection<Push, ReplyOf<Type>>,
) => Given | Declined | PromiseLike<Given | Declined>;

/** An answer, a function that gives one or declines with a falsy value, or a sequence or cycle of those. */
export type Respond<Type extends RequestType, Push = Message, Given = Answer<ReplyOf<Type>>> =
  Decide<Type, Push, Given> | Given | Turns<Answer<ReplyOf<Type>> | Decide<Type, Push, Answer<ReplyOf<Type>>>>;

/** A request and the answer that it got. */
export interface Match<Request = Message, Reply = Answer, Push = Message> {
  readonly request: Request;
  readonly reply: Reply;
  readonly connection: Connection<Push>;
}

interface SharedOptions<Request> {
  /** A partial message that a request must fit before the function is asked. */
  where?: Where<Request>;
  /** Milliseconds, in place of the fake's. */
  timeout?: number;
  scenario?: ScenarioStep;
}

export interface ExpectOptions<Request = Message> extends SharedOptions<Request> {
  /** Default: once, or each turn of a sequence. 0 means never. */
  times?: Times;
  /** An earlier expectation whose requests must arrive before this one's. */
  after?: PromiseLike<unknown>;
}

export interface StubOptions<Request = Message> extends SharedOptions<Request> {
  /** Higher goes first; among equals, the newest. Default 0. */
  priority?: number;
}

export interface Stub {
  /** How many requests it has answered. */
  readonly hits: number;
  remove(): void;
}

type Handlers<Spoken extends Protocol> = {
  readonly [Name in RequestsOf<Spoken>['$type']]?: Respond<Named<RequestsOf<Spoken>, Name>, PushOf<Spoken>>;
} & Record<Exclude<RequestsOf<Spoken>, { fallback: object }>['$type'], object>;

const ruleKey = Symbol.for('wirefake.rule');

function stubOf({ server }: Internals, rules: readonly Rule[]): Stub {
  return {
    get hits() {
      return rules.reduce((sum, { matched }) => sum + matched, 0);
    },
    remove() {
      for (const rule of rules) server.remove(rule);
    },
  };
}

/**
 * Expects a request, which may have arrived already. Returns at once with a match reference: await it at any time
 * for the request and reply that completed it, or not at all.
 */
export function beExpect<
  Spoken extends Protocol,
  Type extends RequestsOf<Spoken>,
  Given extends Answer<ReplyOf<Type>> = Answer<ReplyOf<Type>>,
>(
  ctx: Scope<Spoken>,
  type: Type,
  respond: Respond<NoInfer<Type>, PushOf<Spoken>, Given>,
  options: ExpectOptions<MessageOf<NoInfer<Type>>> = {},
  ...surplus: never[]
): Promise<Match<MessageOf<Type>, Given, PushOf<Spoken>>> {
  const site = new CallSite();
  const internals = internalsOf(ctx, 'beExpect');
  const { fake, server, owner } = internals;
  const checks = argumentChecks('beExpect');
  checkRunning(internals, 'beExpect');
  checks.noMore(surplus);
  checks.keys(options, ['where', 'times', 'timeout', 'after', 'scenario']);
  const earlier = (options.after as { [ruleKey]?: { rule: Rule; fake: object } } | undefined)?.[ruleKey];
  const after = earlier?.rule;
  if (options.after && !after) checks.fail(`after must be what another beExpect returned, got ${show(options.after)}`);
  // Each fake numbers its own requests.
  if (earlier && earlier.fake !== fake) checks.fail('after must be an expectation of the same fake');
  const base = { kind: 'expectation', responder: respond, site, owner, after } as const;
  const rule = server.add(ruleSpec(fake.spoken, base, type, options as RuleOptions, checks));
  return Object.defineProperty(rule.outcome as unknown as Promise<never>, ruleKey, { value: { rule, fake } });
}

/** Answers any number of requests, and need not be used. Expectations come before stubs. */
export function beStub<Spoken extends Protocol, Type extends RequestsOf<Spoken>>(
  ctx: Scope<Spoken>,
  type: Type,
  respond: Respond<NoInfer<Type>, PushOf<Spoken>>,
  options: StubOptions<MessageOf<NoInfer<Type>>> = {},
  ...surplus: never[]
): Stub {
  const site = new CallSite();
  const internals = internalsOf(ctx, 'beStub');
  const { fake, server, owner } = internals;
  const checks = argumentChecks('beStub');
  checkRunning(internals, 'beStub');
  checks.noMore(surplus);
  checks.keys(options, ['where', 'priority', 'timeout', 'scenario']);
  const base = { kind: 'stub', responder: respond, site, owner } as const;
  return stubOf(internals, [server.add(ruleSpec(fake.spoken, base, type, options as RuleOptions, checks))]);
}

/** A stub for every request of the protocol, by name. To leave one out is a compile error, unless it is a fallback. */
export function implement<Spoken extends Protocol>(
  ctx: Scope<Spoken>,
  handlers: Handlers<Spoken>,
  ...surplus: never[]
): Stub {
  const site = new CallSite();
  const internals = internalsOf(ctx, 'implement');
  const { fake, server, owner } = internals;
  const checks = argumentChecks('implement');
  checkRunning(internals, 'implement');
  checks.noMore(surplus);
  checks.keys(handlers, [...fake.spoken.requestTypes.keys()]);
  const given = handlers as Record<string, unknown>;
  const specs = fake.spoken.protocol.requests.flatMap((type) => {
    const handler = given[type.$type] ?? type.fallback?.answer;
    if (handler === undefined && type.fallback) return [];
    if (handler === undefined) checks.fail(`${type.$type} has no handler`);
    return ruleSpec(fake.spoken, { kind: 'stub', responder: handler, site, owner }, type, {}, checks);
  });
  // Parked requests of different types then meet a stateful implementation in the order in which they came.
  const resume = server.matcher.pause();
  const rules = specs.map((spec) => server.add(spec));
  resume();
  return stubOf(internals, rules);
}
