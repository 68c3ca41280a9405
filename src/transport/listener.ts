import net, { type AddressInfo, type Socket } from 'node:net';
import { WirefakeError } from '../base/wirefake-error.js';
import type { ClientTls } from '../fake-server/api/context-types.js';
import type { Hub } from '../fake-server/core/hub.js';
import type { Secured } from './secure.js';

const BACKLOG = 8192;

/** `host:port`, with brackets around an IPv6 address. */
export function showAddress(host: string, port: number): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** The listening socket of a fake. It keeps its port when it is closed and opened again. */
export class Listener {
  port: number;
  #server: net.Server | undefined;
  #secured: Secured | undefined;
  /** Under TLS every TCP socket, because one that is in its handshake is not yet a link. */
  readonly #secureSockets = new Set<Socket>();
  /** Opening and closing take turns. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly hub: Hub) {
    this.port = hub.settings.port;
  }

  get up(): boolean {
    return this.#server !== undefined;
  }

  get clientTls(): ClientTls | undefined {
    return this.#secured?.client;
  }

  /** `127.0.0.1:7070`, or the path of a Unix socket. */
  get address(): string {
    return this.hub.settings.path ?? showAddress(this.hub.settings.host, this.port);
  }

  open(): Promise<void> {
    return this.#inTurn(async () => {
      const { hub } = this;
      const { tls, listen } = hub.settings;
      if (this.#server || listen === false) return;
      if (tls) this.#secured ??= await (await import('./secure.js')).secure(tls === true ? {} : tls, hub);
      this.#server = await this.#listen();
    });
  }

  /** Stops listening, and then has `closeLinks` deal with the connections. */
  close(closeLinks: () => Promise<void>): Promise<void> {
    return this.#inTurn(async () => {
      const server = this.#server;
      this.#server = undefined;
      const closed = server && new Promise((resolve) => server.close(resolve));
      await closeLinks();
      for (const socket of this.#secureSockets) socket.destroy();
      // A handshake may have finished in the meantime.
      if (this.hub.links.open.size > 0) await closeLinks();
      await closed;
    });
  }

  #inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(change, change);
    this.#turn = done;
    return done;
  }

  #listen(): Promise<net.Server> {
    const { hub } = this;
    const { host, path, linked } = hub.settings;
    const secured = this.#secured;
    // Keep-alive probes find clients that vanished without a word, which only a long-running fake meets.
    const options = { allowHalfOpen: true, noDelay: true, keepAlive: !linked, keepAliveInitialDelay: 30_000 };
    const server = net.createServer(options, (socket) => {
      if (!secured) return hub.links.accept(socket, socket);
      this.#secureSockets.add(socket.on('close', () => this.#secureSockets.delete(socket)));
      secured.accept(socket);
    });
    return new Promise((resolve, reject) => {
      server.on('error', (cause: NodeJS.ErrnoException) => {
        const taken = cause.code === 'EADDRINUSE';
        const advice = path ? 'Remove the file if no process uses it.' : 'Stop what holds it, or choose another port.';
        const reason = taken ? `it is already in use (EADDRINUSE). ${advice}` : cause.message;
        const error = new WirefakeError(
          taken ? 'PORT_IN_USE' : 'CANNOT_LISTEN',
          `Cannot listen on ${this.address}: ${reason}`,
          { cause },
        );
        if (server.listening) hub.fail(error);
        else reject(error);
      });
      server.listen({ ...(path === undefined ? { host, port: this.port } : { path }), backlog: BACKLOG }, () => {
        if (path === undefined) this.port = (server.address() as AddressInfo).port;
        resolve(server);
      });
    });
  }
}
