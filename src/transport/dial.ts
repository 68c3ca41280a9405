import { once } from 'node:events';
import net, { type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Address } from './address.js';
import type { Channel } from './channel.js';
import { DatagramChannel } from './datagram-channel.js';
import { type Handshake, SocketChannel, type SocketSetting } from './socket-channel.js';

export interface DialSetting extends Omit<SocketSetting, 'unix'> {
  /** Closes the channel, or gives up on it, at any time. */
  readonly signal: AbortSignal;
  readonly alpn?: readonly string[] | undefined;
  /** The channel starts in plain text. Without a `handshake` of its own, the address's `tls` is for its `startTls`. */
  readonly startsPlain?: boolean;
  readonly datagrams?: boolean;
}

function tlsOptions({ host = '127.0.0.1', path, tls }: Address, alpn?: readonly string[]): ConnectionOptions {
  return {
    // Node sends no server name unless told to, and an IP address may not be one.
    ...(path === undefined && !net.isIP(host) && { servername: host }),
    ...(alpn && { ALPNProtocols: [...alpn] }),
    ...(typeof tls === 'object' && tls),
    ...(path === undefined && { host }),
  };
}

async function connected<Made extends Socket>(socket: Made, event: string, signal: AbortSignal): Promise<Made> {
  const destroy = (): void => void socket.destroy();
  signal.addEventListener('abort', destroy);
  // The caller's own listener comes a moment later, and 'close' follows every error.
  socket.on('error', () => {}).on('close', () => signal.removeEventListener('abort', destroy));
  await once(socket, event, { signal });
  return socket;
}

/** Connects, with TLS if the address asks, and gives the socket with the one beneath it. Rejects with Node's error. */
export async function openSocket(
  address: Address,
  { signal, alpn, startsPlain }: DialSetting,
  allowHalfOpen = false,
): Promise<[socket: Socket, plain: Socket]> {
  const { host = '127.0.0.1', port = 0, path } = address;
  const tls = address.tls && !startsPlain ? await import('node:tls') : undefined;
  signal.throwIfAborted();
  const target = path === undefined ? { host, port, noDelay: true } : { path };
  const plain = await connected(net.connect({ ...target, allowHalfOpen: allowHalfOpen && !tls }), 'connect', signal);
  if (!tls) return [plain, plain];
  try {
    const secure = await connected(
      tls.connect({ ...tlsOptions(address, alpn), socket: plain }),
      'secureConnect',
      signal,
    );
    return [Object.assign(secure, { allowHalfOpen }), plain];
  } catch (error) {
    plain.destroy();
    throw error;
  }
}

async function clientHandshake(address: Address): Promise<Handshake> {
  const tls = await import('node:tls');
  return (plain, done, failed = () => {}) => {
    plain.allowHalfOpen = false;
    const secure = tls.connect({ ...tlsOptions(address), socket: plain });
    secure.on('error', failed).once('secureConnect', () => done(Object.assign(secure, { allowHalfOpen: true })));
  };
}

async function dialDatagrams({ host = '127.0.0.1', port = 0 }: Address, setting: DialSetting): Promise<Channel> {
  const { signal, inFlight } = setting;
  const socket = (await import('node:dgram')).createSocket(host.includes(':') ? 'udp6' : 'udp4');
  try {
    socket.connect(port, host);
    await once(socket, 'connect', { signal });
  } catch (error) {
    socket.close();
    throw error;
  }
  const send = (bytes: Buffer, sent: () => void): void =>
    socket.send(bytes, (error) => {
      sent();
      if (error) channel.destroy(error);
    });
  const destroy = (): void => channel.destroy();
  const channel: DatagramChannel = new DatagramChannel(socket.remoteAddress(), send, () => {
    signal.removeEventListener('abort', destroy);
    socket.close();
  });
  signal.addEventListener('abort', destroy);
  socket.on('error', (error) => channel.destroy(error));
  socket.on('message', (datagram) => {
    inFlight?.stirred();
    channel.receive(datagram);
  });
  return channel;
}

/** Opens a channel to a peer that listens. Rejects with Node's error. Give it its reader in the same turn. */
export async function dial(address: Address, setting: DialSetting): Promise<Channel> {
  if (setting.datagrams) return dialDatagrams(address, setting);
  const handshake = setting.handshake ?? (setting.startsPlain ? await clientHandshake(address) : undefined);
  const [socket, plain] = await openSocket(address, setting, true);
  return new SocketChannel(socket, plain, { handshake, inFlight: setting.inFlight, unix: address.path !== undefined });
}
