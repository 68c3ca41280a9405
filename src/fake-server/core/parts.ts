import { WirefakeError } from '../../base/wirefake-error.js';
import type { WireProtocol } from '../../codec/protocol.js';
import type { MatchSettings } from '../../match-server/settings.js';
import { InFlight } from '../../transport/in-flight.js';
import { Listener } from '../../transport/listener.js';
import { completeAnswer } from '../answers/contract.js';
import { Greeter } from '../connections/greeter.js';
import type { Link } from '../connections/link.js';
import { Links, type LinksHost } from '../connections/links.js';
import type { CarriedProtocol, ServiceHost } from '../connections/transport.js';
import type { Backend, BackendHost } from './backend.js';
import { BodyArchive } from './body-archive.js';
import { Callbacks } from './callbacks.js';
import { CurrentProtocol } from './current-protocol.js';
import { failureOf } from './judge.js';
import { Observers } from './observers.js';
import type { Settings } from './options.js';
import { Scopes } from './scopes.js';
import { Waits } from './waits.js';
import { whereHints } from './where-hints.js';

function unmatchedPolicy({ unmatched = 'park' }: Settings, backend: Backend | undefined): MatchSettings['unmatched'] {
  // The backend keeps its own deadline, and can say what it was waiting for.
  if (backend) return { responder: backend.answer.bind(backend), site: backend.name, timeout: Infinity };
  return typeof unmatched === 'string' ? unmatched : { responder: unmatched, site: 'the default answer' };
}

/** It is a class so that the hosts of all fakes have one shape, which keeps the path of a request fast. */
class Host implements ServiceHost, BackendHost {
  readonly limits: Settings['limits'];
  readonly timeout: number;

  constructor(
    private readonly parts: Pick<Parts, 'spoken' | 'scopes' | 'links'>,
    settings: Settings,
    readonly observers: Observers,
    readonly passingOn: Backend | undefined,
  ) {
    this.limits = settings.limits;
    this.timeout = settings.timeout;
  }

  get protocol(): CarriedProtocol {
    return this.parts.spoken.protocol;
  }

  submit(...given: Parameters<ServiceHost['submit']>): void {
    this.parts.scopes.submit(...given);
  }

  mayMatch(...given: Parameters<ServiceHost['mayMatch']>): boolean {
    return this.parts.scopes.mayMatch(...given);
  }

  fail(error: unknown, link?: Link): void {
    this.parts.scopes.fail(error, link);
  }

  deserted(link: Link, hung: boolean): void {
    this.parts.links.deserted(link, hung);
  }
}

/** The parts of one fake, wired together. Each is given only what it uses. */
export class Parts {
  readonly spoken: CurrentProtocol;
  readonly callbacks: Callbacks;
  readonly observers: Observers;
  readonly scopes: Scopes;
  readonly waits: Waits;
  readonly greeter: Greeter;
  readonly links: Links;
  readonly inFlight: InFlight;
  readonly listener: Listener;

  constructor(
    protocol: CarriedProtocol,
    readonly settings: Settings,
    readonly backend: Backend | undefined,
  ) {
    const { linked, limits, timeout } = settings;
    const fail = (error: unknown, link?: Link): void => this.scopes.fail(error, link);
    this.spoken = new CurrentProtocol(protocol, limits);
    this.callbacks = new Callbacks(linked ? undefined : (error) => this.observers.failed(error, undefined));
    this.observers = new Observers(this.callbacks, fail);
    const matching: MatchSettings = {
      timeout,
      linked,
      limits,
      unmatched: unmatchedPolicy(settings, backend),
      watcher: this.observers,
      hints: (exchange, wanted) => whereHints(this.spoken.protocol, exchange, wanted),
      notes: () => this.#notes(),
      // Only the first failure of a test is reported.
      late: (error) => failureOf(this.scopes.all()) ?? this.callbacks.late(error),
      newArchive: () => new BodyArchive(),
    };
    this.scopes = new Scopes(this.spoken, matching, backend?.arrived.bind(backend));
    this.waits = new Waits(this.scopes.root.verdict, timeout);
    this.greeter = new Greeter(this.callbacks, this.waits, fail);
    const host = new Host(this, settings, this.observers, backend);
    this.links = new Links(this.#linksHost(host), settings);
    this.inFlight = new InFlight(settings.patience);
    const { framing, startsTls = false } = protocol as Partial<WireProtocol>;
    const { host: name, port, path, tls, listen = true } = settings;
    this.listener = new Listener({
      host: name,
      port,
      path,
      tls,
      listen,
      alpn: this.spoken.transport.alpn,
      startsPlain: startsTls,
      datagrams: framing?.requests.datagrams
        ? { idle: limits.peerIdle, peers: limits.connections, isBusy: (channel) => this.links.isBusy(channel) }
        : undefined,
      keepAlive: !linked,
      inFlight: this.inFlight,
      accept: (channel) => void this.links.accept(channel),
      refused: (note) => {
        this.links.refusal = note;
      },
      fail,
    });
    backend?.attach(host);
  }

  #linksHost(host: Host): LinksHost {
    const { spoken, observers, greeter, scopes, backend, waits } = this;
    return {
      waits,
      serve: (channel, link) => spoken.transport.serve(channel, link, host),
      connected(link) {
        greeter.greet(link, () => observers.emit({ kind: 'connect', connection: link }));
        backend?.connect(link);
        greeter.offer(link);
      },
      disconnected: (link) => observers.emit({ kind: 'disconnect', connection: link }),
      checkPush: (answer) => completeAnswer(answer, spoken.protocol.pushes, undefined),
      pushed: (answer, link) => observers.emit({ kind: 'push', answer, connection: link }),
      forward(request, link) {
        if (backend) return backend.forward(request, link);
        throw new WirefakeError('UNSUPPORTED', 'connection.forward needs a fake with an upstream or a tape');
      },
      drop: (exchange, reason) => scopes.drop(exchange, reason),
      fail: (error) => scopes.fail(error),
    };
  }

  #notes(): string[] {
    const { links, listener, scopes } = this;
    const notes = links.notes();
    const silent = listener.up && links.accepted === 0 && scopes.arrivals === 0 && notes.length === 0;
    return silent ? [`no client has connected to ${listener.address}`] : notes;
  }
}
