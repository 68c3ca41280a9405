import { argumentChecks } from '../../base/check-options.js';
import { isThenable } from '../../base/is-thenable.js';
import { isRecord, type Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { isTooHeavy, weightOf } from '../../base/weight-of.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { schemesOf } from '../../client/line.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol, WireProtocol } from '../../codec/protocol.js';
import type { Answer } from '../../match-server/answer.js';
import { CallSite } from '../../match-server/call-site.js';
import type { Exchange } from '../../match-server/exchange.js';
import type { MatchServer } from '../../match-server/match-server.js';
import type { Scenario } from '../../match-server/scenario.js';
import { fits } from '../../match-server/where.js';
import type { ClientTls } from '../../transport/address.js';
import type { Ticket } from '../answers/ticket.js';
import type { Link } from '../connections/link.js';
import type { Owner, RunningFake } from '../core/running-fake.js';
import { call } from './call.js';
import type { TakenRequest } from './context-types.js';
import { type RuleOptions, requestName, ruleSpec } from './rule-spec.js';
import { whereOfAny, whereOption } from './where-option.js';

/** What lies behind a `ctx`. */
export interface Internals {
  readonly fake: RunningFake;
  readonly server: MatchServer<Ticket>;
  readonly owner: Owner;
  readonly stopped: boolean;
  /** Stops at once, with no verification, because the test has failed already. */
  abandon(): Promise<void>;
}

// A registered symbol, so that beExpect from a second copy of the library finds it too.
const internalsKey = Symbol.for('wirefake.internals');

export function internalsOf(ctx: unknown, caller: string): Internals {
  const internals = (ctx as { [internalsKey]?: Internals } | undefined)?.[internalsKey];
  if (internals) return internals;
  const hint = isThenable(ctx) ? '; is an await missing?' : '';
  return argumentChecks(caller).fail(`the first argument must be the ctx of a fake, got ${show(ctx)}${hint}`);
}

export function checkRunning({ fake, stopped, owner }: Internals, caller: string): void {
  if (stopped || owner.retired)
    throw new WirefakeError('STOPPED', `${caller}: this ctx was stopped, reset or reloaded`);
  if (fake.resetting) throw new WirefakeError('STOPPED', `${caller}: ctx.reset() is under way; is an await missing?`);
}

/**
 * For a method that takes no argument, and may be bound and handed to a runner's hook or `process.on`. What those
 * pass is no argument of the user's: a test's context, a callback, or the name of a signal.
 */
export function checkNoArguments(caller: string, given: readonly unknown[]): void {
  const [first] = given;
  const literal = isRecord(first) && first.constructor?.name === 'Object' && !('__suite__' in first);
  const passed = isRecord(first) ? !literal : typeof first === 'function' && !('$type' in first);
  if (!passed && !(typeof first === 'string' && /^SIG[A-Z]/.test(first))) argumentChecks(caller).noMore(given);
}

type Selection = [type?: RequestType, where?: object, ...surplus: unknown[]];

/** The part of `ctx` that a fake and a scope share. The types that users see are in context-types.ts. */
export abstract class ScopeContext {
  readonly host: string;
  readonly port: number;
  readonly path: string | undefined;
  readonly url: string;
  readonly tls: ClientTls | undefined;
  readonly #internals: Internals;
  /** Every call shares one connection, so that its state carries over as on a socket. */
  #callLink: Link | undefined;

  constructor(internals: Internals) {
    const { settings, listener, spoken } = internals.fake;
    const secure = settings.tls && !(spoken.protocol as Partial<WireProtocol>).startsTls;
    this.host = settings.host;
    this.port = listener.port;
    this.path = settings.path;
    this.url = `${schemesOf(spoken.protocol)[secure ? 1 : 0]}://${settings.path ? 'localhost' : listener.address}`;
    this.tls = listener.clientTls;
    this.#internals = internals;
    Object.defineProperty(this, internalsKey, { value: internals });
  }

  get protocol(): Protocol {
    return this.#internals.fake.spoken.protocol;
  }

  requests(...given: Selection): Message[] {
    return this.#select('ctx.requests', given, (name) => this.#whole(name));
  }

  unmatched(...given: Selection): Message[] {
    const untaken = ({ by, holder }: Exchange): boolean => {
      const taker = by ?? holder;
      return taker === undefined || (typeof taker === 'object' && taker.kind === 'fallback');
    };
    return this.#select('ctx.unmatched', given, (name) => this.#whole(name).filter(untaken));
  }

  parked(...given: Selection): Message[] {
    const { parking } = this.#internals.server;
    return this.#select('ctx.parked', given, () => [...parking.all].filter(({ free }) => free));
  }

  count(...given: Selection): number {
    const [type, ...more] = given;
    if (more.some((one) => one !== undefined))
      return this.#select('ctx.count', given, (name) => this.#whole(name)).length;
    const { fake, server } = this.#internals;
    const name = type === undefined ? type : requestName(fake.spoken, type, argumentChecks('ctx.count'));
    return server.journal.count(name);
  }

  next(type: RequestType, options: RuleOptions = {}, ...surplus: unknown[]): Promise<unknown> {
    const site = new CallSite();
    const { fake, server, owner } = this.#internals;
    const checks = argumentChecks('ctx.next');
    checkRunning(this.#internals, 'ctx.next');
    checks.keys(options, ['where', 'timeout']);
    checks.noMore(surplus);
    const responder = (exchange: Exchange<Ticket>): TakenRequest => ({
      request: exchange.request,
      connection: exchange.origin?.connection as Link,
      reply(answer: Answer, ...surplus: unknown[]) {
        argumentChecks('reply').noMore(surplus);
        if (exchange.by) checks.fail(`this ${type.$type} has been answered already`);
        if (!exchange.origin)
          throw server.verdict.failure?.error ?? new WirefakeError('STOPPED', `This ${type.$type} was dropped`);
        try {
          server.answer(exchange, answer, exchange.holder ?? 'hand');
        } catch (error) {
          server.fail(error, exchange);
          throw error;
        }
      },
    });
    return server.add(ruleSpec(fake.spoken, { kind: 'manual', responder, site, owner }, type, options, checks))
      .outcome as Promise<unknown>;
  }

  call(request: Message, ...surplus: unknown[]): Promise<unknown> {
    argumentChecks('ctx.call').noMore(surplus);
    const { fake } = this.#internals;
    checkRunning(this.#internals, 'ctx.call');
    this.#callLink ??= fake.links.forCalls();
    return call(fake, this.#callLink, request);
  }

  scenario(name: string, ...surplus: unknown[]): Scenario {
    const checks = argumentChecks('ctx.scenario');
    if (typeof name !== 'string') checks.fail(`the name must be text, got ${show(name)}`);
    checks.noMore(surplus);
    return this.#internals.server.scenarios.handle(name);
  }

  async verify(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.verify', given);
    const { fake, server } = this.#internals;
    checkRunning(this.#internals, 'ctx.verify');
    await fake.verify(server === fake.scopes.root ? fake.scopes.all() : [server]);
  }

  abstract stop(): Promise<void>;

  async [Symbol.asyncDispose](): Promise<void> {
    // After an explicit stop() its report has been thrown once already.
    if (!this.#internals.stopped) await this.stop();
  }

  protected forgetCalls(): void {
    this.#callLink = undefined;
  }

  #whole(name: string | undefined): Exchange[] {
    const { journal } = this.#internals.server;
    const dropped = journal.dropped(name);
    if (dropped === 0) return journal.list(name);
    const advice =
      'ctx.count() is still exact. To list them all, raise limits.journalEntries, journalBytes and heapBytes.';
    throw new WirefakeError(
      'JOURNAL_INCOMPLETE',
      `The journal has dropped the oldest ${dropped} ${name ?? 'requests'}. ${advice}`,
    );
  }

  #select(caller: string, [type, where, ...surplus]: Selection, source: (name?: string) => Exchange[]): Message[] {
    const { fake } = this.#internals;
    const checks = argumentChecks(caller);
    const { nesting } = fake.spoken.limits;
    const name = type === undefined ? type : requestName(fake.spoken, type, checks);
    checks.noMore(surplus);
    const read = (type && whereOption(where, type, nesting, checks)) ?? {};
    const wanted =
      type || where === undefined
        ? (request: Message) => (name ?? request.$type) === request.$type && fits(read, request)
        : whereOfAny(where, fake.spoken.protocol, nesting, checks, 'the where');
    let weight = 0;
    // The journal keeps most requests as bytes, and all of them decoded may be more than the heap holds.
    return source(name).flatMap(({ request }) => {
      if (!wanted(request)) return [];
      weight += weightOf(request);
      if (!isTooHeavy(weight, fake.settings.limits.heapBytes)) return [request];
      throw new WirefakeError('LIMIT_EXCEEDED', `${caller}: the list is over limits.heapBytes; narrow it with a where`);
    });
  }
}
