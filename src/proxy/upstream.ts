import { after, clearTimeout } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { Client } from '../client/client.js';
import { fault } from '../fake-server/answers/faults/index.js';
import { noReply } from '../match-server/answer.js';
import { type Address, showAddress } from '../transport/address.js';
import { barEchoes } from './bar-echoes.js';
import type { Asker, Relay } from './relay.js';
import type { Source, SourceHost, Witness } from './source.js';

/** How long a stop waits for the last one-way messages to leave. */
const FLUSH_MS = 1000;
/** A client that is silent for this long may be waiting for a greeting that the protocol does not declare. */
const SILENCE_MS = 250;

const ANSWERED: Asker = { forwarded: false, ticket: undefined, answered: true, resolve() {}, reject() {} };

export interface UpstreamSetting {
  readonly address: Address;
  /** Milliseconds to connect, and for each reply. */
  readonly timeout: number;
  readonly frameBytes: number;
  /** Whether a damaged reply of a declared type is an error. */
  readonly strict: boolean;
}

/** One connection to the upstream. */
interface Leg {
  readonly client: Client;
  /** It was opened on a guess, and nothing has passed yet, so it is no failure if it cannot be had. */
  onSpec: boolean;
  halfClosed: boolean;
}

/** Passes requests to the real system, over one connection for each client's. */
export class Upstream implements Source {
  readonly name: string;
  #host!: SourceHost;
  /** The connection that each relay uses now. */
  readonly #current = new Map<Relay, Leg>();
  readonly #all = new Set<Client>();
  readonly #askers = new WeakMap<Message, Asker>();
  #calls: Promise<unknown> = Promise.resolve();
  #resets = 0;
  #stopped = false;

  constructor(
    private readonly setting: UpstreamSetting,
    readonly recorder: Witness | undefined,
  ) {
    this.name = `the upstream ${showAddress(setting.address)}`;
  }

  attach(host: SourceHost): void {
    this.#host = host;
  }

  spoil(): void {
    this.recorder?.spoil();
  }

  reset(): void {
    this.#resets++;
    for (const relay of this.#current.keys()) if (relay.link.id === 0) this.#hangUp(relay);
  }

  async close(passed: boolean): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#all].map((client) => (passed ? client.end(FLUSH_MS) : client.destroy())));
    await this.recorder?.close(this.#host, passed);
  }

  open(relay: Relay): void {
    if (!relay.open) return;
    const { pushes, requests } = this.#host.protocol;
    this.#adopt(relay);
    // Only a greeting calls for a connection before there is a request to pass on.
    if (pushes.length > 0 || requests.length === 0) return void this.#legOf(relay);
    const timer = after(SILENCE_MS, () => {
      if (relay.open && !relay.link.known && !this.#current.has(relay)) this.#legOf(relay).onSpec = true;
    });
    relay.onClose(() => clearTimeout(timer));
  }

  pass(request: Message, relay: Relay, asker: Asker): void {
    this.#askers.set(request, asker);
    const resets = this.#resets;
    // What becomes of a request that a reset has cut off is no failure of any test.
    const fail = (error: unknown): void =>
      relay.fail(
        resets === this.#resets ? error : new WirefakeError('STOPPED', `The fake was reset during ${request.$type}`),
        asker,
      );
    const send = (): Client => {
      if (this.#stopped) {
        throw new WirefakeError('STOPPED', `The fake was stopped before ${request.$type} was passed on`);
      }
      const leg = this.#legOf(relay);
      const unseen = relay.link.id !== 0 && !asker.forwarded;
      leg.onSpec = false;
      leg.client.request(request, unseen ? (this.recorder ? 'recorder' : 'none') : 'caller').then(
        // A request is remembered for its further replies, and must not keep the first one in memory.
        (reply) => (reply ? this.#askers.set(request, ANSWERED) : this.#leaveUnanswered(asker)),
        fail,
      );
      return leg.client;
    };
    if (relay.link.id === 0) {
      // ctx.call has no connection of its own, and whether one can carry another request shows only once it is open.
      this.#calls = this.#calls.then(send).then(({ opened }) => opened.catch(() => {}), asker.reject);
      return;
    }
    this.#adopt(relay);
    send();
    if (!relay.open) this.#hangUp(relay);
  }

  #leaveUnanswered(asker: Asker): void {
    asker.answered = true;
    asker.resolve(noReply);
  }

  #adopt(relay: Relay): void {
    if (relay.farEnd) return;
    relay.onClose(() => this.#hangUp(relay));
    relay.farEnd = {
      tell: (what) => {
        const leg = this.#current.get(relay);
        // A connection that can carry no further request still takes bytes that belong to no message.
        if (relay.closed || (leg && !leg.onSpec)) leg?.client.tell(what);
        else this.#legOf(relay).client.tell(what);
      },
      hurry: () => this.#current.get(relay)?.client.hurry(),
      halfClose: () => {
        const leg = this.#current.get(relay);
        if (!leg) return relay.close();
        leg.halfClosed = true;
        leg.client.halfClose();
        void leg.client.finished.then(() => relay.close());
      },
    };
  }

  #hangUp(relay: Relay): void {
    void this.#current.get(relay)?.client.end();
    this.#current.delete(relay);
  }

  #legOf(relay: Relay): Leg {
    const current = this.#current.get(relay);
    if (current && !current.client.spent) return current;
    void current?.client.end();
    const host = this.#host;
    const { address, timeout, frameBytes, strict } = this.setting;
    const track = this.recorder?.connection(host, relay.link.id === 0);
    const { link } = relay;
    const keepPace = (): void => link.lagging && client.waitFor(link.lagging);
    const between = (bytes: Buffer): void => {
      relay.send(fault.raw(bytes), false);
      keepPace();
    };
    const client: Client = new Client({
      get protocol() {
        return host.protocol;
      },
      address,
      timeout,
      frameBytes,
      passing: { client: link.service, strict, between },
      role: 'The upstream',
      onSent: (request, lagging) => {
        track?.sent(request);
        if (lagging) link.service?.waitFor?.(lagging);
      },
      onMessage: (received, request) => {
        const message = request ? barEchoes(host.protocol, received, request) : received;
        const asker = request && this.#askers.get(request);
        leg.onSpec = false;
        track?.received(message, request);
        if (asker) relay.reply(message, asker);
        else relay.push(message);
        keepPace();
      },
      onPassedOver: (request) => {
        track?.passedOver(request);
        this.#leaveUnanswered(this.#askers.get(request) as Asker);
      },
      onClose: (error) => {
        if (leg.onSpec) return;
        if (!error) {
          // A close that answers the client's own is not the server's doing.
          if (!leg.halfClosed) track?.closed(relay.link.service?.farewell?.code);
          relay.close();
        } else if (!client.waiting) relay.fail(error);
      },
    });
    const leg: Leg = { client, onSpec: false, halfClosed: false };
    this.#current.set(relay, leg);
    this.#all.add(client);
    void client.finished.then(() => {
      this.#all.delete(client);
      track?.over();
    });
    return leg;
  }
}
