import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';

/** A client that knows nothing of the protocol. */
export interface Caller {
  readonly isStream: boolean;
  /** How many bytes have come, and whether the fake has closed. */
  size: number;
  ended: boolean;
  received(): Buffer;
  write(bytes: Buffer): void;
  end(): void;
  destroy(): void;
}

/** Connects to a fake of our own. `changed` is called whenever something has come. */
export async function call(
  to: { host: string; port: number },
  datagrams: boolean,
  changed: () => void,
): Promise<Caller> {
  const chunks: Buffer[] = [];
  const take = (chunk: Buffer): void => {
    chunks.push(chunk);
    caller.size += chunk.length;
    changed();
  };
  const end = (): void => {
    caller.ended = true;
    changed();
  };
  const common = { isStream: !datagrams, size: 0, ended: false, received: () => Buffer.concat(chunks) };
  const udp = datagrams ? createSocket({ type: 'udp4', recvBufferSize: 4 * 1024 * 1024 }) : undefined;
  const socket = udp ?? connect({ host: to.host, port: to.port, noDelay: true });
  const caller: Caller =
    'send' in socket
      ? { ...common, write: (bytes) => socket.send(bytes), end: () => {}, destroy: () => socket.close() }
      : { ...common, write: (bytes) => socket.write(bytes), end: () => socket.end(), destroy: () => socket.destroy() };
  socket
    .on(udp ? 'message' : 'data', take)
    .on('error', end)
    .on('close', end);
  udp?.connect(to.port, to.host);
  await once(socket, 'connect');
  return caller;
}
