import { argumentChecks } from '../../base/check-options.js';
import type { Answer } from '../../match-server/answer.js';
import { fits, holds } from '../../match-server/where.js';
import { completeAnswer } from '../answers/contract.js';
import type { Connection } from '../connections/connection.js';
import type { Hub } from '../core/hub.js';
import type { FakeEvent } from '../core/observers.js';
import { timeoutOption } from '../core/options.js';
import type { RunningFake } from '../core/running-fake.js';
import { ClaimedScope } from './claimed-scope.js';
import { checkClaim } from './rule-spec.js';
import { checkRunning, type Internals, ScopeContext } from './scope-context.js';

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

  onConnect(handler: (connection: Connection) => unknown): () => void {
    argumentChecks('ctx.onConnect').callable('the handler', handler);
    return this.#hub('ctx.onConnect').links.onConnect({ run: handler, owner: this.#internals.owner });
  }

  nextConnection(options: { timeout?: number } = {}): Promise<Connection> {
    return this.#hub('ctx.nextConnection').links.next(timeoutOption('ctx.nextConnection', options));
  }

  broadcast(answer: Answer): number {
    // A wrong push is an error even while nobody is connected.
    completeAnswer(answer, this.protocol.pushes, undefined);
    const listening = [...this.#fake.hub.links.open].filter(({ session }) => session?.hears?.(answer) !== false);
    return listening.filter((link) => link.send(answer)).length;
  }

  observe(observer: (event: FakeEvent) => unknown): () => void {
    argumentChecks('ctx.observe').callable('the observer', observer);
    return this.#hub('ctx.observe').observers.add({ run: observer, owner: this.#internals.owner });
  }

  scope(claim: object, options: { timeout?: number } = {}): ClaimedScope {
    const hub = this.#hub('ctx.scope');
    const timeout = timeoutOption('ctx.scope', options);
    if (typeof claim === 'function') return new ClaimedScope(hub, (...given) => holds(claim(...given)), timeout);
    checkClaim(hub, claim, argumentChecks('ctx.scope'));
    return new ClaimedScope(hub, (request) => fits(claim, request), timeout);
  }

  async goDown(): Promise<void> {
    await this.#hub('ctx.goDown').goDown();
  }

  async comeUp(): Promise<void> {
    await this.#hub('ctx.comeUp').listener.open();
  }

  async reset(): Promise<void> {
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

  stop(): Promise<void> {
    return this.#fake.stop();
  }

  #hub(caller: string): Hub {
    checkRunning(this.#internals, caller);
    return this.#fake.hub;
  }
}
