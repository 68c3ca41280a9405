import type { Message } from '../base/message-value.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { Client } from '../client/client.js';
import type { Hub } from '../fake-server/core/hub.js';
import { noReply } from '../match-server/answer.js';
import { type Address, showAddress } from '../transport/address.js';
import { barEchoes } from './bar-echoes.js';
import type { Asker, Relay } from './relay.js';
import type { Source, Witness } from './source.js';

/** How long a stop waits for the last one-way messages to leave. */
const FLUSH_MS = 1000;

/** Passes requests to the real system, over one connection for each client's. */
export class Upstream implements Source {
  readonly name: string;
  private hub!: Hub;
  /** The connection that each relay uses now. */
  readonly #current = new Map<Relay, Client>();
  readonly #all = new Set<Client>();
  readonly #askers = new WeakMap<Message, Asker>();
  /** The bytes that each request came as. */
  readonly #bodies = new WeakMap<Message, Buffer>();
  #calls: Promise<unknown> = Promise.resolve();
  #stopped = false;

  constructor(
    private readonly address: Address,
    private readonly timeout: number,
    readonly recorder: Witness | undefined,
  ) {
    this.name = `the upstream ${showAddress(address)}`;
  }

  attach(hub: Hub): void {
    this.hub = hub;
    hub.observers.add({
      run: (event) => {
        if (event.kind === 'request' && event.bytes) this.#bodies.set(event.request, event.bytes);
      },
    });
  }

  spoil(): void {
    this.recorder?.spoil();
  }

  reset(): void {
    for (const relay of this.#current.keys()) if (relay.link.id === 0) this.#hangUp(relay);
  }

  async close(passed: boolean): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#all].map((client) => (passed ? client.end(FLUSH_MS) : client.destroy())));
    await this.recorder?.close(this.hub, passed);
  }

  open(relay: Relay): void {
    // Only a greeting calls for a connection before there is a request to pass on.
    if (this.hub.protocol.pushes.length > 0 && relay.link.open) this.#clientOf(relay);
    relay.link.onClose(() => this.#hangUp(relay));
  }

  pass(given: Message, relay: Relay, asker: Asker): void {
    // A copy, since a function may pass one object on twice.
    const request = { ...given };
    this.#askers.set(request, asker);
    const send = (): Client => {
      if (this.#stopped)
        throw new WirefakeError('STOPPED', `The fake was stopped before ${request.$type} was passed on`);
      const client = this.#clientOf(relay);
      client.request(request, this.#bodies.get(given)).then(
        (reply) => reply ?? asker.resolve(noReply),
        (error) => relay.fail(error, asker),
      );
      return client;
    };
    if (relay.link.id === 0) {
      // ctx.call has no connection of its own, and whether one can carry another request shows only once it is open.
      this.#calls = this.#calls.then(send).then(({ opened }) => opened.catch(() => {}), asker.reject);
      return;
    }
    send();
    if (!relay.link.open) this.#hangUp(relay);
  }

  #hangUp(relay: Relay): void {
    void this.#current.get(relay)?.end();
    this.#current.delete(relay);
  }

  #clientOf(relay: Relay): Client {
    const current = this.#current.get(relay);
    if (current && !current.spent) return current;
    void current?.end();
    const { hub } = this;
    const track = this.recorder?.connection(hub, relay.link.id === 0);
    const client: Client = new Client({
      get protocol() {
        return hub.protocol;
      },
      address: this.address,
      timeout: this.timeout,
      frameBytes: hub.limits.frameBytes,
      link: relay.link,
      role: 'The upstream',
      onSent: (request) => track?.sent(request),
      onMessage: (received, request) => {
        const message = request ? barEchoes(hub.protocol, received, request) : received;
        track?.received(message, request);
        const asker = request && this.#askers.get(request);
        if (asker) relay.reply(message, asker);
        else relay.push(message);
      },
      onClose: (error) => {
        if (!error) {
          track?.closed();
          relay.close();
        } else if (!client.waiting) relay.fail(error);
      },
    });
    this.#current.set(relay, client);
    this.#all.add(client);
    void client.finished.then(() => {
      this.#all.delete(client);
      track?.over();
    });
    return client;
  }
}
