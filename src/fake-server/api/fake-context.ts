import { argumentChecks, timeoutOption } from '../../base/check-options.js';
import type { Answer } from '../../match-server/answer.js';
import { holds } from '../../match-server/where.js';
import type { Address } from '../../transport/address.js';
import { completeAnswer } from '../answers/contract.js';
import type { Connection } from '../connections/connection.js';
import { dialOut } from '../connections/dial-out.js';
import type { FakeEvent } from '../core/observers.js';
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
      fake,
      server: fake.scopes.root,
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
    return this.#fake.links.open.filter(({ open }) => open);
  }

  onConnect(handler: (connection: Connection) => unknown, ...surplus: unknown[]): () => void {
    argumentChecks('ctx.onConnect').callable('the handler', handler);
    const { greeter, links } = this.#running('ctx.onConnect', surplus);
    return greeter.onConnect({ run: handler, owner: this.#internals.owner }, links.open);
  }

  nextConnection(options: { timeout?: number } = {}, ...surplus: unknown[]): Promise<Connection> {
    return this.#running('ctx.nextConnection', surplus).greeter.next(timeoutOption('ctx.nextConnection', options));
  }

  broadcast(answer: Answer, ...surplus: unknown[]): number {
    argumentChecks('ctx.broadcast').noMore(surplus);
    // A wrong push is an error even while nobody is connected.
    completeAnswer(answer, this.protocol.pushes, undefined);
    const listening = this.#fake.links.open.filter(({ service }) => service?.hears?.(answer) !== false);
    return listening.filter((link) => link.send(answer)).length;
  }

  observe(observer: (event: FakeEvent) => unknown, ...surplus: unknown[]): () => void {
    argumentChecks('ctx.observe').callable('the observer', observer);
    return this.#running('ctx.observe', surplus).observers.add({ run: observer, owner: this.#internals.owner });
  }

  scope(claim: object, options: { timeout?: number } = {}, ...surplus: unknown[]): ClaimedScope {
    const fake = this.#running('ctx.scope', surplus);
    const timeout = timeoutOption('ctx.scope', options);
    if (typeof claim === 'function') return new ClaimedScope(fake, (...given) => holds(claim(...given)), timeout);
    const claims = whereOfAny(
      claim,
      fake.spoken.protocol,
      fake.spoken.limits.nesting,
      argumentChecks('ctx.scope'),
      'the claim',
    );
    return new ClaimedScope(fake, claims, timeout);
  }

  async dial(address: Address | string, ...surplus: unknown[]): Promise<Connection> {
    return dialOut(address, this.#running('ctx.dial', surplus));
  }

  async goDown(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.goDown', given);
    await this.#running('ctx.goDown').goDown();
  }

  async comeUp(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.comeUp', given);
    await this.#running('ctx.comeUp').listener.open();
  }

  async reset(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.reset', given);
    const fake = this.#running('ctx.reset');
    // What the last test's clients have written must not arrive in the next test.
    if (fake.settings.linked && (fake.listener.up || fake.links.size > 0)) {
      fake.resetting = true;
      await fake.catchUp();
      fake.resetting = false;
      this.#running('ctx.reset');
    }
    this.forgetCalls();
    await this.#fake.reset();
  }

  stop(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.stop', given);
    return this.#fake.stop();
  }

  #running(caller: string, surplus: readonly unknown[] = []): RunningFake {
    argumentChecks(caller).noMore(surplus);
    checkRunning(this.#internals, caller);
    return this.#fake;
  }
}
