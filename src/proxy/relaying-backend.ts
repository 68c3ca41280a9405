import { argumentChecks } from '../base/check-options.js';
import { isMessage, type Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { keepWire, wireOf } from '../codec/wire.js';
import { fault } from '../fake-server/answers/faults/index.js';
import type { Ticket } from '../fake-server/answers/ticket.js';
import type { Connection } from '../fake-server/connections/connection.js';
import type { Link } from '../fake-server/connections/link.js';
import type { Backend, BackendHost } from '../fake-server/core/backend.js';
import type { FakeEvent } from '../fake-server/core/observers.js';
import { type Answer, messagesOf } from '../match-server/answer.js';
import { OpenRequests } from './open-requests.js';
import { Relay } from './relay.js';
import type { Source } from './source.js';

interface Served {
  readonly relay: Relay;
  readonly requests: OpenRequests;
  /** The client has closed its side, and the server has not been told yet. */
  ended?: boolean;
}

/** Puts a source behind a fake, with a relay for each connection, through which all that the source says goes. */
export class RelayingBackend implements Backend {
  #host!: BackendHost;
  readonly #served = new WeakMap<Connection, Served>();
  readonly #open = new Set<Relay>();
  readonly #greeted = new WeakMap<Connection, string[]>();

  /** `strict` is false under `serve`, where a failure ends one connection alone. */
  constructor(
    readonly source: Source,
    readonly strict: boolean,
  ) {}

  get name(): string {
    return this.source.name;
  }

  attach(host: BackendHost): void {
    this.#host = host;
    this.source.attach(host);
    host.observers.add({ run: (event) => this.#observe(event) });
  }

  connect(link: Link): void {
    const { relay } = this.#servedOf(link);
    this.#open.add(relay);
    link.onClose(() => this.#open.delete(relay));
    this.source.open(relay);
  }

  arrived(request: Message, ticket: Ticket): void {
    const { relay, requests } = this.#servedOf(ticket.connection);
    relay.farEnd?.hurry();
    requests.add(request, ticket);
  }

  answer(request: Message, link: Link): Answer | Promise<Answer> {
    const { relay } = this.#servedOf(link);
    if (!relay.closed) return this.#ask(request, link, false);
    // The request crossed the server's close, as it could have with no fake between the two.
    relay.farEnd?.tell(request);
    return fault.close();
  }

  async forward(request: Message, link: Link): Promise<Message> {
    const { name, requests } = this.#host.protocol;
    if (!isMessage(request) || !requests.some(({ $type }) => $type === request.$type)) {
      argumentChecks('connection.forward').fail(`expected a request of ${name}, got ${show(request)}`);
    }
    if (this.#servedOf(link).relay.closed) {
      throw new WirefakeError('UPSTREAM_FAILED', `${request.$type} came after ${this.name} had closed the connection`);
    }
    // A one-way request gives noReply, so that a function which returns the result has taken the request.
    return (await this.#ask(request, link, true)) as Message;
  }

  between(bytes: Buffer, link: Link): void {
    this.#served.get(link)?.relay.farEnd?.tell(bytes);
  }

  ended(link: Link): boolean {
    const served = this.#servedOf(link);
    if (!served.relay.farEnd || served.relay.closed) return false;
    served.ended = true;
    served.relay.farEnd.hurry();
    this.#passEnd(served);
    return true;
  }

  hurry(): void {
    for (const { farEnd } of this.#open) farEnd?.hurry();
  }

  spoil(): void {
    if (this.strict) this.source.spoil();
  }

  reset(): void {
    this.source.reset();
  }

  close(passed: boolean): Promise<void> {
    return this.source.close(passed);
  }

  #observe(event: FakeEvent): void {
    const served = event.connection && this.#served.get(event.connection);
    if (event.kind === 'error') this.spoil();
    else if (served && (event.kind === 'answer' || event.kind === 'dropped')) this.#passEnd(served);
    else if (!served && event.kind === 'push') {
      const types = messagesOf(event.answer).map(({ $type }) => $type);
      this.#greeted.set(event.connection, [...(this.#greeted.get(event.connection) ?? []), ...types]);
    }
  }

  #passEnd(served: Served): void {
    if (!served.ended || !served.requests.settled) return;
    served.ended = false;
    served.relay.farEnd?.halfClose();
  }

  #ask(given: Message, link: Link, forwarded: boolean): Promise<Answer> {
    const served = this.#servedOf(link);
    const { ticket, request: original = given } = served.requests.pass(given, forwarded) ?? {};
    // A copy, since a function may pass one object on twice. The bytes are used only if they still decode to it.
    const wire = wireOf(given) ?? wireOf(original);
    const request = Object.defineProperties({}, Object.getOwnPropertyDescriptors(given)) as Message;
    if (wire) keepWire(request, wire);
    let settled: (() => void) | undefined;
    const answer = new Promise<Answer>((resolve, reject) => {
      const asker = { forwarded, ticket, resolve, reject };
      settled = served.relay.asking(asker);
      this.source.pass(request, served.relay, asker);
      this.#passEnd(served);
    });
    answer.then(settled, settled);
    return answer;
  }

  #servedOf(link: Link): Served {
    const served = this.#served.get(link) ?? {
      relay: new Relay(this.#host, link, this.#greeted.get(link)),
      requests: new OpenRequests(),
    };
    this.#served.set(link, served);
    return served;
  }
}
