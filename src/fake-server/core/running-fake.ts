import { WirefakeError } from '../../base/wirefake-error.js';
import type { MatchServer } from '../../match-server/match-server.js';
import { isMatchReference } from '../../match-server/outcome.js';
import type { Fake } from '../api/context-types.js';
import type { FakeDefinition } from '../api/define-fake.js';
import { failureOf, judge, unseenFinding } from './judge.js';
import { Parts } from './parts.js';

/** Marks what was registered through one `ctx`. A reload retires it. */
export interface Owner {
  retired?: boolean;
}

/** The life of a fake: loading its definition, reloading, verifying, resetting and stopping. */
export abstract class RunningFake extends Parts {
  stopped = false;
  /** A reset is waiting for the requests of the last test, and is about to wipe out all else. */
  resetting = false;
  #definition: FakeDefinition | undefined;
  /** Marks what the definition's setup registered. */
  #setupOwner: Owner | undefined;
  #stopping: Promise<void> | undefined;

  /** A `ctx` on this fake. */
  abstract context(owner?: Owner): Fake;

  /**
   * Runs a definition's setup in place of the last one. The port, the connections and the parked requests stay.
   * If the setup throws, nothing of it remains and the last one runs on.
   */
  async load(definition: FakeDefinition): Promise<void> {
    const { spoken } = this;
    const { protocol } = spoken;
    const owner = {};
    const resume = this.scopes.root.matcher.pause();
    try {
      spoken.speak(definition.protocol);
      const result = definition.setup(this.context(owner));
      // `(ctx) => beExpect(…)` gives a match reference, which could never settle while matching is paused.
      if (!isMatchReference(result)) await result;
      this.#retire(this.#setupOwner);
      this.#setupOwner = owner;
      this.#definition = definition;
      if (spoken.protocol !== protocol) this.#rereadParked();
    } catch (error) {
      this.#retire(owner);
      spoken.speak(protocol);
      throw error;
    } finally {
      resume();
    }
  }

  /** Lets what clients have already written arrive. */
  async catchUp(): Promise<void> {
    if (this.listener.up || this.links.size > 0) await this.inFlight.arrive(this.links);
    this.backend?.hurry();
  }

  /** Throws what is amiss in these match servers. */
  async verify(servers: readonly MatchServer[]): Promise<void> {
    let finding = await judge(servers, () => this.catchUp());
    // Requests that back-pressure holds up were written all the same, and a test may not pass without them.
    // Behind a request that still waits they stay unread, so that they meet the state that its answer leaves.
    const heldUp = finding ? [] : this.links.open.filter((link) => link.service?.heldUp && link.waiting().length === 0);
    if (heldUp.length > 0) {
      for (const { service } of heldUp) service?.relax?.(true);
      finding = await judge(servers, () => this.catchUp());
      for (const { service } of heldUp) service?.relax?.(false);
    }
    finding ??= unseenFinding(servers, this.links.open);
    if (!finding) return;
    // The fake's own report may be mended before its stop. A scope that has failed is forgotten by then.
    if (!servers.includes(this.scopes.root)) this.backend?.spoil();
    throw finding.error;
  }

  /** Refuses new connections, and resets those that are open, as a crash would. */
  goDown(): Promise<void> {
    return this.listener.close(() => {
      this.links.crash();
      return this.links.close();
    });
  }

  async reset(): Promise<void> {
    const { scopes, observers, backend } = this;
    // A request that the backend is still working on, such as a long poll, says nothing against the recording.
    const failed = scopes.all().some(({ verdict, parking }) => {
      const unanswered = [...parking.all].some(({ holder }) => holder?.kind !== 'fallback');
      return verdict.failure || verdict.unmet().length > 0 || unanswered;
    });
    if (failed) backend?.spoil();
    backend?.reset();
    this.callbacks.disown(failureOf(scopes.all()) !== undefined);
    this.waits.cancel('reset');
    scopes.clear('reset');
    scopes.root.journal.clear();
    this.greeter.reset();
    this.links.reset();
    for (const observer of observers.all) if (observer.owner) observers.all.delete(observer);
    if (this.#definition) await this.load(this.#definition);
    if (!this.stopped) await this.listener.open();
  }

  /** Verifies and closes. Every call gives the same result. */
  stop(): Promise<void> {
    this.#stopping ??= this.verify(this.scopes.all()).then(
      () => this.#close(true),
      async (error) => {
        // Whatever goes wrong in closing must not hide the report.
        await this.#close(false).catch(() => {});
        throw error;
      },
    );
    return this.#stopping;
  }

  /** Closes with no verification. `passed` says whether what was recorded may be kept. */
  close(passed: boolean): Promise<void> {
    this.#stopping ??= this.#close(passed);
    return this.#stopping;
  }

  async #close(passed: boolean): Promise<void> {
    const { callbacks, scopes } = this;
    this.stopped = true;
    callbacks.disown(!passed);
    this.waits.cancel('stopped');
    // Flushing comes first, because to drop a parked request is to destroy its connection.
    await this.listener.close(() => this.links.close());
    const late = await callbacks.finish(this.settings.patience);
    // An observer may throw at a disconnect. Our own errors by now come of being cut off, and do not count.
    const { failure } = scopes.root.verdict;
    const thrown = passed ? (late ?? (failure?.error instanceof WirefakeError ? undefined : failure)) : undefined;
    scopes.clear('stopped');
    await this.backend?.close(passed && !thrown);
    if (thrown) throw thrown.error;
  }

  #retire(owner: Owner | undefined): void {
    if (!owner) return;
    const { scopes, greeter, observers } = this;
    owner.retired = true;
    for (const rule of scopes.root.book.all) if (rule.spec.owner === owner) scopes.root.remove(rule);
    for (const handler of greeter.handlers) if (handler.owner === owner) greeter.handlers.delete(handler);
    for (const observer of observers.all) if (observer.owner === owner) observers.all.delete(observer);
  }

  #rereadParked(): void {
    this.scopes.root.rewrite(({ request, origin, free }) => {
      try {
        return (free && origin?.path.reread?.()) || request;
      } catch {
        // The new declaration cannot read it. It stays as it was, for the next edit to try.
        return request;
      }
    });
  }
}
