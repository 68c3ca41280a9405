import { WirefakeError } from '../../base/wirefake-error.js';
import { isMatchReference } from '../../match-server/outcome.js';
import type { Ticket } from '../answers/ticket.js';
import type { Fake } from '../api/context-types.js';
import type { FakeDefinition } from '../api/define-fake.js';
import { FakeContext } from '../api/fake-context.js';
import type { Internals } from '../api/scope-context.js';
import type { Hub } from './hub.js';
import { judge } from './judge.js';

/** The life of a fake: loading its definition, reloading, resetting and stopping. */
export class RunningFake {
  stopped = false;
  #definition: FakeDefinition | undefined;
  /** Marks what the definition's setup registered. */
  #setupOwner: Internals['owner'] | undefined;
  #stopping: Promise<void> | undefined;

  constructor(readonly hub: Hub) {}

  /** A `ctx` on this fake. */
  context(owner: Internals['owner'] = {}): Fake {
    return new FakeContext(this, owner) as unknown as Fake;
  }

  /**
   * Runs a definition's setup in place of the last one. The port, the connections and the parked requests stay.
   * If the setup throws, nothing of it remains and the last one runs on.
   */
  async load(definition: FakeDefinition): Promise<void> {
    const { hub } = this;
    const { protocol } = hub;
    const owner = {};
    const resume = hub.root.matcher.pause();
    try {
      hub.speak(definition.protocol);
      const result = definition.setup(this.context(owner));
      // `(ctx) => beExpect(…)` gives a match reference, which could never settle while matching is paused.
      if (!isMatchReference(result)) await result;
      this.#retire(this.#setupOwner);
      this.#setupOwner = owner;
      this.#definition = definition;
      if (hub.protocol !== protocol) this.#rereadParked();
    } catch (error) {
      this.#retire(owner);
      hub.speak(protocol);
      throw error;
    } finally {
      resume();
    }
  }

  async reset(): Promise<void> {
    const { hub } = this;
    hub.backend?.reset(hub.matchServers().every(({ verdict }) => !verdict.finding()));
    hub.callbacks.disown();
    hub.waits.cancel('reset');
    for (const server of hub.matchServers()) server.clear('reset');
    hub.scopes.clear();
    hub.root.journal.clear();
    hub.links.reset();
    for (const observer of hub.observers.all) if (observer.owner) hub.observers.all.delete(observer);
    if (this.#definition) await this.load(this.#definition);
    if (!this.stopped) await hub.listener.open();
  }

  /** Verifies and closes. Every call gives the same result. */
  stop(): Promise<void> {
    this.#stopping ??= (async () => {
      const finding = await judge(this.hub, this.hub.matchServers());
      if (!finding) return this.#close(true);
      // Whatever goes wrong in closing must not hide the report.
      await this.#close(false).catch(() => {});
      throw finding.error;
    })();
    return this.#stopping;
  }

  /** Closes with no verification. `passed` says whether what was recorded may be kept. */
  close(passed: boolean): Promise<void> {
    this.#stopping ??= this.#close(passed);
    return this.#stopping;
  }

  async #close(passed: boolean): Promise<void> {
    const { hub } = this;
    this.stopped = true;
    hub.callbacks.disown();
    hub.waits.cancel('stopped');
    // Flushing comes first, because to drop a parked request is to destroy its socket.
    await hub.listener.close(() => hub.links.close());
    // An observer may throw at a disconnect. Our own errors by now come of being cut off, and do not count.
    const { failure } = hub.root.verdict;
    const late = passed && failure && !(failure.error instanceof WirefakeError);
    for (const server of hub.matchServers()) server.clear('stopped');
    hub.scopes.clear();
    await hub.backend?.close(passed && !late);
    if (late) throw failure.error;
  }

  #retire(owner: Internals['owner'] | undefined): void {
    if (!owner) return;
    const { root, links, observers } = this.hub;
    owner.retired = true;
    for (const rule of root.book.all) if (rule.spec.owner === owner) root.remove(rule);
    for (const handler of links.handlers) if (handler.owner === owner) links.handlers.delete(handler);
    for (const observer of observers.all) if (observer.owner === owner) observers.all.delete(observer);
  }

  #rereadParked(): void {
    this.hub.root.rewrite(({ request, origin, free }) => {
      try {
        return (free && (origin as Ticket).responder.reread?.()) || request;
      } catch {
        // The new declaration cannot read it. It stays as it was, for the next edit to try.
        return request;
      }
    });
  }
}
