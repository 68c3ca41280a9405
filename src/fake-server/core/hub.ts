import { nextTurn } from '../../base/clock.js';
import { type Message, nestsDeeperThan } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { RequestType } from '../../codec/message-type.js';
import { Exchange } from '../../match-server/exchange.js';
import { MatchServer } from '../../match-server/match-server.js';
import type { MatchSettings } from '../../match-server/settings.js';
import { Listener } from '../../transport/listener.js';
import { Ticket } from '../answers/ticket.js';
import { tcpTransport } from '../connections/framed-transport.js';
import type { Link } from '../connections/link.js';
import { Links } from '../connections/links.js';
import type { CarriedProtocol, Responder, Transport, TransportHost } from '../connections/transport.js';
import type { Backend } from './backend.js';
import { Callbacks } from './callbacks.js';
import { Observers } from './observers.js';
import type { Limits, Settings } from './options.js';
import { Waits } from './waits.js';

const CATCH_UP_TURNS = 1000;

export type Claim = (request: Message, link: Link) => boolean;

/** The inside of one fake: where connections, the protocol and the match servers meet. */
export class Hub implements TransportHost {
  readonly limits: Limits;
  readonly timeout: number;
  readonly transport: Transport;
  readonly callbacks = new Callbacks();
  readonly observers = new Observers(this.callbacks, (error) => this.fail(error));
  readonly links = new Links(this);
  readonly listener: Listener;
  readonly root: MatchServer;
  /** Each scope's match server, and which requests are its own. */
  readonly scopes = new Map<MatchServer, Claim>();
  readonly waits: Waits;
  protocol!: CarriedProtocol;
  requestTypes!: ReadonlyMap<string, RequestType>;
  /** A reset is waiting for the requests of the last test, and is about to wipe out all else. */
  resetting = false;
  #arrivals = 0;

  constructor(
    protocol: CarriedProtocol,
    readonly settings: Settings,
    readonly backend?: Backend,
  ) {
    this.limits = settings.limits;
    this.timeout = settings.timeout;
    this.transport = protocol.transport ?? tcpTransport;
    this.speak(protocol);
    this.listener = new Listener(this);
    this.root = this.newMatchServer();
    this.waits = new Waits(this.root.verdict, this.timeout);
  }

  speak(protocol: CarriedProtocol): void {
    const { name } = protocol.transport ?? tcpTransport;
    if (name !== this.transport.name) {
      throw new WirefakeError(
        'UNSUPPORTED',
        `A running ${this.transport.name} fake cannot change to ${name}; restart it`,
      );
    }
    this.protocol = protocol;
    this.requestTypes = new Map(protocol.requests.map((type) => [type.$type, type]));
  }

  newMatchServer(timeout: number = this.timeout): MatchServer {
    const { linked, limits } = this.settings;
    return new MatchServer({
      timeout,
      linked,
      limits,
      unmatched: this.#unmatched(),
      watcher: this.observers,
      notes: () => this.#notes(),
      newArchive: () => this.transport.newArchive?.(this),
    });
  }

  submit(request: Message, size: number, link: Link, responder: Responder): void {
    link.known = true;
    let server = this.root;
    try {
      this.#checkNesting(request);
      if (this.scopes.size > 0) server = [...this.scopes].find(([, claims]) => claims(request, link))?.[0] ?? server;
    } catch (error) {
      this.fail(error, link);
      responder.abort({ error });
      return;
    }
    const exchange = new Exchange(++this.#arrivals, request, size, new Ticket(this, link, responder));
    server.receive(exchange);
    if (exchange.origin) link.track(exchange);
  }

  /** A failure with no request, such as a bad frame, may be any scope's. So it fails them all. */
  fail(error: unknown, link?: Link): void {
    for (const { verdict } of this.scopes.keys()) verdict.record(error);
    this.root.verdict.fail(error, undefined, link);
  }

  deserted(link: Link, hung: boolean): void {
    this.links.deserted(link, hung);
  }

  drop(exchange: Exchange, reason: string): void {
    for (const server of this.matchServers()) if (server.parking.all.has(exchange)) server.drop(exchange, reason);
  }

  matchServers(): MatchServer[] {
    return [this.root, ...this.scopes.keys()];
  }

  /**
   * Lets what clients have already written arrive. One turn of the loop accepts one connection and the next reads it,
   * so this goes on until a whole turn brings nothing, or it is plain that the clients will not stop.
   */
  async catchUp(): Promise<void> {
    if (!this.listener.up) return;
    await nextTurn();
    // Bytes count too: a request may need several reads, or a FIN that the next turn brings.
    const progress = (): number => this.links.accepted + this.links.bytesRead + this.#arrivals;
    for (let turn = 0; turn < CATCH_UP_TURNS; turn++) {
      const before = progress();
      await nextTurn();
      if (progress() === before) return;
    }
  }

  /** Refuses new connections, and resets those that are open, as a crash would. */
  goDown(): Promise<void> {
    return this.listener.close(() => {
      if (this.settings.path === undefined) for (const link of this.links.open) link.reset();
      return this.links.close();
    });
  }

  #checkNesting(request: Message): void {
    const { nesting } = this.limits;
    if (this.requestTypes.get(request.$type)?.shape.kind !== 'unknown' || !nestsDeeperThan(request, nesting)) return;
    throw new WirefakeError('LIMIT_EXCEEDED', `${request.$type} nests more than ${nesting} deep (limits.nesting)`);
  }

  #unmatched(): MatchSettings['unmatched'] {
    const { backend, settings } = this;
    if (backend) {
      // The backend keeps its own deadline, and can say what it was waiting for.
      return { responder: backend.answer.bind(backend), site: backend.name, timeout: Infinity };
    }
    const { unmatched = 'park' } = settings;
    return typeof unmatched === 'string' ? unmatched : { responder: unmatched, site: 'the default answer' };
  }

  #notes(): string[] {
    const { links, listener } = this;
    const notes = links.notes();
    const silent = listener.up && links.accepted === 0 && this.#arrivals === 0 && notes.length === 0;
    return silent ? [`no client has connected to ${listener.address}`] : notes;
  }
}
