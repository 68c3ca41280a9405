import { argumentChecks } from '../base/check-options.js';
import { isMessage, type Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { fault } from '../fake-server/answers/faults/index.js';
import type { Link } from '../fake-server/connections/link.js';
import type { Backend } from '../fake-server/core/backend.js';
import type { Hub } from '../fake-server/core/hub.js';
import { type Answer, isFault } from '../match-server/answer.js';
import { Relay } from './relay.js';
import type { Source } from './source.js';

/** What an upstream and a tape have in common: a relay for each connection, through which all that they say goes. */
export class RelayingBackend implements Backend {
  private hub!: Hub;
  readonly #relays = new WeakMap<Link, Relay>();
  readonly #greeted = new WeakMap<object, string[]>();

  constructor(readonly source: Source) {}

  get name(): string {
    return this.source.name;
  }

  attach(hub: Hub): void {
    this.hub = hub;
    this.source.attach(hub);
    hub.observers.add({
      run: (event) => {
        if (event.kind === 'error' && hub.settings.linked) this.source.spoil();
        if (event.kind !== 'push' || this.#relays.has(event.connection as Link)) return;
        this.#greeted.set(event.connection, [...(this.#greeted.get(event.connection) ?? []), ...typesIn(event.answer)]);
      },
    });
  }

  connect(link: Link): void {
    this.source.open(this.#relayOf(link));
  }

  answer(request: Message, link: Link): Answer | Promise<Answer> {
    // The request crossed the server's close, as it could have with no fake between the two.
    return this.#relayOf(link).closed ? fault.close() : this.#ask(request, link, false);
  }

  async forward(request: Message, link: Link): Promise<Message> {
    if (!isMessage(request) || !this.hub.requestTypes.has(request.$type)) {
      argumentChecks('connection.forward').fail(
        `expected a request of ${this.hub.protocol.name}, got ${show(request)}`,
      );
    }
    if (this.#relayOf(link).closed) {
      throw new WirefakeError('UPSTREAM_FAILED', `${request.$type} came after ${this.name} had closed the connection`);
    }
    // A one-way request gives noReply, so that a function which returns the result has taken the request.
    return (await this.#ask(request, link, true)) as Message;
  }

  reset(passed: boolean): void {
    if (!passed && this.hub.settings.linked) this.source.spoil();
    this.source.reset();
  }

  close(passed: boolean): Promise<void> {
    return this.source.close(passed);
  }

  #ask(request: Message, link: Link, forwarded: boolean): Promise<Answer> {
    return new Promise((resolve, reject) =>
      this.source.pass(request, this.#relayOf(link), { forwarded, resolve, reject }),
    );
  }

  #relayOf(link: Link): Relay {
    const relay = this.#relays.get(link) ?? new Relay(this.hub, link, this.#greeted.get(link));
    this.#relays.set(link, relay);
    return relay;
  }
}

function typesIn(answer: Answer | undefined): string[] {
  if (Array.isArray(answer)) return answer.flatMap(typesIn);
  if (isFault(answer)) return typesIn(answer.answer);
  return isMessage(answer) ? [answer.$type] : [];
}
