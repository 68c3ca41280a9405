import { once } from 'node:events';
import net, { type Socket } from 'node:net';
import type { Address } from './address.js';

/** Connects, with TLS if the address asks. Rejects with Node's error. `signal` destroys the socket at any time. */
export async function openSocket(address: Address, signal: AbortSignal, alpn?: readonly string[]): Promise<Socket> {
  const { host = '127.0.0.1', port = 0, path, tls } = address;
  const secure = tls ? await import('node:tls') : undefined;
  signal.throwIfAborted();
  const target = path === undefined ? { host, port } : { path };
  const socket = secure
    ? secure.connect({
        // Node sends no server name unless told to, and an IP address may not be one.
        ...(path === undefined && !net.isIP(host) && { servername: host }),
        ...(alpn && { ALPNProtocols: [...alpn] }),
        ...(tls === true ? {} : tls),
        ...target,
      })
    : net.connect(target);
  const destroy = (): void => void socket.destroy();
  signal.addEventListener('abort', destroy);
  // The caller's own listener comes a moment later, and 'close' follows every error.
  socket.on('error', () => {}).on('close', () => signal.removeEventListener('abort', destroy));
  await once(socket, secure ? 'secureConnect' : 'connect', { signal });
  return socket.setNoDelay(true);
}
