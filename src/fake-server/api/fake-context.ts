import { argumentChecks } from '../../base/check-options.js';
import type { Answer } from '../../match-server/answer.js';
import { holds } from '../../match-server/where.js';
import { completeAnswer } from '../answers/contract.js';
import type { Connection } from '../connections/connection.js';
import type { Hub } from '../core/hub.js';
import type { FakeEvent } from '../core/observers.js';
import { timeoutOption } from '../core/options.js';
import type { RunningFake } from '../core/running-fake.js';
import { ClaimedScope } from './claimed-scope.js';
import { checkNoArguments, checkRunning, type Internals, ScopeContext } from './scope-context.js';
import { whereOfAny } from './where-option.js';

/** The `ctx` of a whole fake. The types that users see are in context-types.ts. */
export class FakeContext extends ScopeContext {
  readonly #fake: RunningFake;
  readonly #internals: Internals;

  constructor(fake: RunningFake, owner: Internals['owner']) {
    const internals: Internals = {
      hub: fake.hub,
      server: fake.hub.root,
      owner,
      get stopped() {
        return fake.stopped;
      },
      abandon: () => fake.close(false),
    };
    super(internals);
    this.#fake = fake;
    this.#internals = internals;
  }

  get connections(): Connection[] {
    return [...this.#fake.hub.links.open].filter(({ open }) => open);
  }

  onConnect(handler: (connection: Connection) => unknown, ...surplus: unknown[]): () => void {
    argumentChecks('ctx.onConnect').callable('the handler', handler);
    return this.#hub('ctx.onConnect', surplus).links.onConnect({ run: handler, owner: this.#internals.owner });
  }

  nextConnection(options: { timeout?: number } = {}, ...surplus: unknown[]): Promise<Connection> {
    return this.#hub('ctx.nextConnection', surplus).links.next(timeoutOption('ctx.nextConnection', options));
  }

  broadcast(answer: Answer, ...surplus: unknown[]): number {
    argumentChecks('ctx.broadcast').noMore(surplus);
    // A wrong push is an error even while nobody is connected.
    completeAnswer(answer, this.protocol.pushes, undefined);
    const listening = [...this.#fake.hub.links.open].filter(({ session }) => session?.hears?.(answer) !== false);
    return listening.filter((link) => link.send(answer)).length;
  }

  observe(observer: (event: FakeEvent) => unknown, ...surplus: unknown[]): () => void {
    argumentChecks('ctx.observe').callable('the observer', observer);
    return this.#hub('ctx.observe', surplus).observers.add({ run: observer, owner: this.#internals.owner });
  }

  scope(claim: object, options: { timeout?: number } = {}, ...surplus: unknown[]): ClaimedScope {
    const hub = this.#hub('ctx.scope', surplus);
    const timeout = timeoutOption('ctx.scope', options);
    if (typeof claim === 'function') return new ClaimedScope(hub, (...given) => holds(claim(...given)), timeout);
    const claims = whereOfAny(claim, hub.protocol, hub.limits.nesting, argumentChecks('ctx.scope'), 'the claim');
    return new ClaimedScope(hub, claims, timeout);
  }

  async goDown(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.goDown', given);
    await this.#hub('ctx.goDown').goDown();
  }

  async comeUp(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.comeUp', given);
    await this.#hub('ctx.comeUp').listener.open();
  }

  async reset(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.reset', given);
    const hub = this.#hub('ctx.reset');
    // What the last test's clients have written must not arrive in the next test.
    if (hub.settings.linked && hub.listener.up) {
      hub.resetting = true;
      await hub.catchUp();
      hub.resetting = false;
      this.#hub('ctx.reset');
    }
    this.forgetCalls();
    await this.#fake.reset();
  }

  stop(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.stop', given);
    return this.#fake.stop();
  }

  #hub(caller: string, surplus: readonly unknown[] = []): Hub {
    argumentChecks(caller).noMore(surplus);
    checkRunning(this.#internals, caller);
    return this.#fake.hub;
  }
}
