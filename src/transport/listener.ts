import net, { type AddressInfo, type Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { WirefakeError } from '../base/wirefake-error.js';
import { type ClientTls, showAddress } from './address.js';
import type { Channel } from './channel.js';
import type { DatagramLimits } from './datagram-server.js';
import { BACKLOG } from './in-flight.js';
import type { Secured, SecureSetting } from './secure.js';
import { type Handshake, SocketChannel } from './socket-channel.js';

export interface ListenerSetting extends SecureSetting {
  readonly port: number;
  readonly path: string | undefined;
  /** With false it never has a socket, and serves only to have a certificate. */
  readonly listen: boolean;
  readonly tls: boolean | (TlsOptions & { mutual?: boolean }) | undefined;
  /** Connections start in plain text, and `tls` is for their `startTls`. */
  readonly startsPlain: boolean;
  /** Set to listen on UDP. */
  readonly datagrams: DatagramLimits | undefined;
  /** Keep-alive probes find clients that vanished without a word, which only a long-running fake meets. */
  readonly keepAlive: boolean;
  accept(channel: Channel): void;
}

/** A socket that listens. */
interface Bound {
  readonly port: number;
  /** Takes no new peer from now on, and resolves once the socket and all that came through it have closed. */
  close(): Promise<unknown>;
}

/** The listening socket of a fake. It keeps its port when it is closed and opened again. */
export class Listener {
  port: number;
  #bound: Bound | undefined;
  #secured: Secured | undefined;
  /** Sockets in their first handshake, which are not yet channels. */
  readonly #shaking = new Set<Socket>();
  /** Opening and closing take turns. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly setting: ListenerSetting) {
    this.port = setting.port;
  }

  get up(): boolean {
    return this.#bound !== undefined;
  }

  get clientTls(): ClientTls | undefined {
    return this.#secured?.client;
  }

  /** The server's side of a TLS handshake, if there is a certificate. */
  get handshake(): Handshake | undefined {
    return this.#secured?.handshake;
  }

  /** `127.0.0.1:7070`, or the path of a Unix socket. */
  get address(): string {
    return this.setting.path ?? showAddress({ host: this.setting.host, port: this.port });
  }

  open(): Promise<void> {
    return this.#inTurn(async () => {
      const { setting } = this;
      const { tls, listen, startsPlain, datagrams, host } = setting;
      if (startsPlain || (tls && listen)) {
        this.#secured ??= await (await import('./secure.js')).secure(typeof tls === 'object' ? tls : {}, setting);
      }
      if (this.#bound || !listen) return;
      try {
        this.#bound = datagrams
          ? await (await import('./datagram-server.js')).bindDatagrams({ host, port: this.port }, datagrams, setting)
          : await this.#listen();
      } catch (cause) {
        throw this.#cannotListen(cause as NodeJS.ErrnoException);
      }
      this.port = this.#bound.port;
    });
  }

  /** Stops listening, and then has `closeChannels` deal with the connections. */
  close(closeChannels: () => Promise<void>): Promise<void> {
    return this.#inTurn(async () => {
      const closed = this.#bound?.close();
      this.#bound = undefined;
      for (const socket of this.#shaking) socket.destroy();
      await closeChannels();
      await closed;
    });
  }

  #inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(change, change);
    this.#turn = done;
    return done;
  }

  #listen(): Promise<Bound> {
    const { host, path, keepAlive, inFlight, startsPlain, accept, fail } = this.setting;
    const { handshake } = this;
    const channelSetting = { inFlight, handshake, unix: path !== undefined };
    const options = { allowHalfOpen: true, noDelay: true, keepAlive, keepAliveInitialDelay: 30_000 };
    const server = net.createServer(options, (plain) => {
      inFlight.accepted();
      if (!handshake || startsPlain) return accept(new SocketChannel(plain, plain, channelSetting));
      this.#shaking.add(plain.on('close', () => this.#shaking.delete(plain)));
      handshake(plain, (secure) => {
        this.#shaking.delete(plain);
        accept(new SocketChannel(secure, plain, channelSetting));
      });
    });
    return new Promise((resolve, reject) => {
      server.on('error', (cause) => (server.listening ? fail(this.#cannotListen(cause)) : reject(cause)));
      server.listen({ ...(path === undefined ? { host, port: this.port } : { path }), backlog: BACKLOG }, () => {
        const port = path === undefined ? (server.address() as AddressInfo).port : this.port;
        resolve({ port, close: () => new Promise((closed) => server.close(closed)) });
      });
    });
  }

  #cannotListen(cause: NodeJS.ErrnoException): WirefakeError {
    const taken = cause.code === 'EADDRINUSE';
    const advice = this.setting.path
      ? 'Remove the file if no process uses it.'
      : 'Stop what holds it, or choose another port.';
    const reason = taken ? `it is already in use (EADDRINUSE). ${advice}` : cause.message;
    const code = taken ? 'PORT_IN_USE' : 'CANNOT_LISTEN';
    return new WirefakeError(code, `Cannot listen on ${this.address}: ${reason}`, { cause });
  }
}
