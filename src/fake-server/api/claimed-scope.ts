import type { Ticket } from '../answers/ticket.js';
import type { Claim, Hub } from '../core/hub.js';
import { judge } from '../core/judge.js';
import { checkNoArguments, type Internals, ScopeContext } from './scope-context.js';

/** A share of a fake: the requests that fit its claim go to a match server of its own. */
export class ClaimedScope extends ScopeContext {
  readonly #internals: Internals;
  #stopping: Promise<void> | undefined;

  constructor(hub: Hub, claim: Claim, timeout: number | undefined) {
    const server = hub.newMatchServer(timeout);
    const internals: Internals = {
      hub,
      server,
      owner: {},
      get stopped() {
        return !hub.scopes.has(server);
      },
      async abandon() {
        hub.scopes.delete(server);
        server.clear('stopped');
      },
    };
    super(internals);
    this.#internals = internals;
    hub.root.handOver(({ request, origin }) => claim(request, (origin as Ticket).connection), server);
    hub.scopes.set(server, claim);
  }

  stop(...given: unknown[]): Promise<void> {
    checkNoArguments('ctx.stop', given);
    this.#stopping ??= this.#stop();
    return this.#stopping;
  }

  async #stop(): Promise<void> {
    const { hub, server, abandon } = this.#internals;
    const finding = await judge(hub, [server]);
    await abandon();
    if (finding) throw finding.error;
  }
}
