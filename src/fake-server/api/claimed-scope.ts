import type { RunningFake } from '../core/running-fake.js';
import type { Claim } from '../core/scopes.js';
import { checkNoArguments, type Internals, ScopeContext } from './scope-context.js';

/** A share of a fake: the requests that fit its claim go to a match server of its own. */
export class ClaimedScope extends ScopeContext {
  readonly #internals: Internals;
  #stopping: Promise<void> | undefined;

  constructor(fake: RunningFake, claim: Claim, timeout: number | undefined) {
    const { scopes } = fake;
    const server = scopes.newMatchServer(timeout);
    const internals: Internals = {
      fake,
      server,
      owner: {},
      get stopped() {
        return !scopes.claims.has(server);
      },
      async abandon() {
        scopes.claims.delete(server);
        server.clear('stopped');
      },
    };
    super(internals);
    this.#internals = internals;
    scopes.root.handOver(({ request, origin }) => origin !== undefined && claim(request, origin.connection), server);
    scopes.claims.set(server, claim);
  }

  stop(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.stop', given);
    this.#stopping ??= this.#stop();
    return this.#stopping;
  }

  async #stop(): Promise<void> {
    const { fake, server, abandon } = this.#internals;
    try {
      await fake.verify([server]);
    } finally {
      await abandon();
    }
  }
}
