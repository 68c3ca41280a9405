import type { Socket } from 'node:net';
import tls, { type TlsOptions } from 'node:tls';
import { messageOf, WirefakeError } from '../base/wirefake-error.js';
import type { ClientTls } from '../fake-server/api/context-types.js';
import type { Hub } from '../fake-server/core/hub.js';

/** OpenSSL's words for "these bytes are no TLS at all". */
const notTls = /WRONG_VERSION_NUMBER|HTTP_REQUEST|HTTPS_PROXY_REQUEST|UNKNOWN_PROTOCOL|PACKET_LENGTH_TOO_LONG/;

export interface Secured {
  readonly client: ClientTls | undefined;
  /** Does the handshake, and then hands the connection to the fake. */
  accept(tcp: Socket): void;
}

/** Puts TLS between the listener and the fake, with a generated certificate unless the user gave one. */
export async function secure(given: TlsOptions & { mutual?: boolean }, hub: Hub): Promise<Secured> {
  const { mutual = false, ...options } = given;
  const own = options.cert ?? options.pfx ?? options.SNICallback;
  if (own && mutual && !options.ca) {
    throw new WirefakeError(
      'BAD_ARGUMENT',
      'startFake: mutual TLS with your own certificate needs the ca of the clients',
    );
  }
  const made = own ? undefined : await (await import('./certificates.js')).generate(hub.settings.host, mutual);
  let server: tls.Server;
  try {
    server = tls.createServer({
      ALPNProtocols: hub.transport.alpn && [...hub.transport.alpn],
      requestCert: mutual,
      ...made?.server,
      ...options,
    });
  } catch (cause) {
    throw new WirefakeError('TLS_FAILED', `The TLS options cannot be used: ${messageOf(cause)}`, { cause });
  }

  // A reset has to be sent on the TCP socket, and a TLS socket has no public way to it.
  const beneath = new Map<string, Socket>();
  const peerOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort}`;
  server.on('secureConnection', (socket) => {
    // Half-open only from here on: a client that leaves during the handshake must not be waited for.
    socket.allowHalfOpen = true;
    hub.links.accept(socket, (socket.remotePort && beneath.get(peerOf(socket))) || socket);
  });
  server.on('tlsClientError', (cause: NodeJS.ErrnoException, socket) => {
    socket.destroy();
    // A refused certificate may be just what the test is about, so it is only noted.
    hub.links.refusal = `a TLS handshake failed: ${cause.code ?? cause.message}`;
    if (!notTls.test(cause.code ?? '')) return;
    hub.fail(
      new WirefakeError('TLS_FAILED', `The fake speaks TLS, but a client sent something else (${cause.code})`, {
        cause,
      }),
    );
  });
  return {
    client: made?.client,
    accept(tcp) {
      const peer = peerOf(tcp);
      beneath.set(peer, tcp);
      tcp.on('error', () => {}).on('close', () => beneath.get(peer) === tcp && beneath.delete(peer));
      tcp.allowHalfOpen = false;
      server.emit('connection', tcp);
    },
  };
}
