import type { Socket } from 'node:net';
import tls, { type TlsOptions } from 'node:tls';
import { messageOf, WirefakeError } from '../base/wirefake-error.js';
import type { ClientTls } from './address.js';
import type { InFlight } from './in-flight.js';
import type { Handshake } from './socket-channel.js';

/** OpenSSL's words for "these bytes are no TLS at all". */
const notTls = /WRONG_VERSION_NUMBER|HTTP_REQUEST|HTTPS_PROXY_REQUEST|UNKNOWN_PROTOCOL|PACKET_LENGTH_TOO_LONG/;

export interface SecureSetting {
  readonly host: string;
  readonly alpn: readonly string[] | undefined;
  readonly inFlight: InFlight;
  /** A handshake has failed. That may be just what the test is about. */
  refused(note: string): void;
  fail(error: unknown): void;
}

/** The server's side of TLS. */
export interface Secured {
  readonly client: ClientTls | undefined;
  readonly handshake: Handshake;
}

/** Connections that were dialled to one application differ only in the port of our own side. */
function peerOf(socket: Socket): string {
  return `${socket.remoteAddress} ${socket.remotePort} ${socket.localPort}`;
}

/** A TLS socket has no public way to the socket beneath, so the two are paired by their addresses. */
function handshaker(options: TlsOptions, { inFlight, refused, fail }: SecureSetting): Handshake {
  const server = tls.createServer(options);
  const begun = new Map<string, (secure: Socket) => void>();
  server.on('secureConnection', (socket) => {
    // Half-open only from here on: a client that leaves during the handshake must not be waited for.
    socket.allowHalfOpen = true;
    const done = begun.get(peerOf(socket));
    if (done) done(socket);
    else socket.destroy();
  });
  server.on('tlsClientError', (cause: NodeJS.ErrnoException, socket) => {
    socket.destroy();
    refused(`a TLS handshake failed: ${cause.code ?? cause.message}`);
    if (!notTls.test(cause.code ?? '')) return;
    const reason = `The fake speaks TLS, but a client sent something else (${cause.code})`;
    fail(new WirefakeError('TLS_FAILED', reason, { cause }));
  });
  return (plain, done) => {
    const peer = peerOf(plain);
    const over = inFlight.handshake();
    const finish = (secure: Socket): void => {
      begun.delete(peer);
      done(secure);
      over();
    };
    begun.set(peer, finish);
    plain.on('error', () => {});
    plain.on('close', () => {
      if (begun.get(peer) === finish) begun.delete(peer);
      over();
    });
    plain.allowHalfOpen = false;
    server.emit('connection', plain);
  };
}

/** Makes ready to serve TLS, with a generated certificate unless the user gave one. */
export async function secure(given: TlsOptions & { mutual?: boolean }, setting: SecureSetting): Promise<Secured> {
  const { mutual = false, ...own } = given;
  const hasCertificate = own.cert ?? own.pfx ?? own.SNICallback;
  if (hasCertificate && mutual && !own.ca) {
    const reason = 'startFake: mutual TLS with your own certificate needs the ca of the clients';
    throw new WirefakeError('BAD_ARGUMENT', reason);
  }
  const made = hasCertificate ? undefined : await (await import('./certificates.js')).generate(setting.host, mutual);
  const options = { ALPNProtocols: setting.alpn && [...setting.alpn], requestCert: mutual, ...made?.server, ...own };
  try {
    const shared = handshaker(options, setting);
    // The peers of a Unix socket have no address, so each gets a server of its own.
    const handshake: Handshake = (plain, done) =>
      (plain.remotePort ? shared : handshaker(options, setting))(plain, done);
    return { client: made?.client, handshake };
  } catch (cause) {
    throw new WirefakeError('TLS_FAILED', `The TLS options cannot be used: ${messageOf(cause)}`, { cause });
  }
}
