import dgram from 'node:dgram';
import { once } from 'node:events';
import { after, clearTimeout, type Timer } from '../base/clock.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { showAddress } from './address.js';
import type { Channel } from './channel.js';
import { DatagramChannel } from './datagram-channel.js';
import type { InFlight } from './in-flight.js';

/** The system's default holds only a few hundred datagrams, and drops the rest of a burst without a word. */
const RECEIVE_BUFFER_BYTES = 8 * 1024 * 1024;

export interface DatagramLimits {
  /** A peer that has sent nothing for this many milliseconds is forgotten. */
  readonly idle: number;
  /** With this many peers, the one that has been silent longest is forgotten. */
  readonly peers: number;
  /** Whether an answer is owed to the peer, which must then be kept. */
  isBusy(channel: Channel): boolean;
}

interface Owner {
  readonly inFlight: InFlight;
  accept(channel: Channel): void;
  fail(error: unknown): void;
}

/** Listens on UDP, and makes a channel for each address that sends to it. Rejects with Node's error. */
export async function bindDatagrams(
  { host, port }: { host: string; port: number },
  { idle, peers: most, isBusy }: DatagramLimits,
  { inFlight, accept, fail }: Owner,
): Promise<{ port: number; close(): Promise<unknown> }> {
  const socket = dgram.createSocket(host.includes(':') ? 'udp6' : 'udp4');
  /** The one that has been silent longest comes first. */
  const peers = new Map<string, { channel: DatagramChannel; timer: Timer }>();
  let channels = 0;
  let closing = false;
  const closeIfDone = (): void => void (closing && channels === 0 && socket.close());

  const meet = (key: string, remote: dgram.RemoteInfo): { channel: DatagramChannel; timer: Timer } => {
    for (const [oldest, { channel }] of peers) {
      if (peers.size < most) break;
      if (!isBusy(channel) && peers.delete(oldest)) channel.destroy();
    }
    const send = (bytes: Buffer, sent: () => void): void =>
      socket.send(bytes, remote.port, remote.address, (cause) => {
        sent();
        const what = `A datagram of ${bytes.length} bytes cannot be sent to ${key}`;
        if (cause) fail(new WirefakeError('CANNOT_ENCODE', `${what}: ${cause.message}`, { cause }));
      });
    const channel = new DatagramChannel(remote, send, () => {
      clearTimeout(timer);
      if (peers.get(key)?.channel === channel) peers.delete(key);
      channels--;
      closeIfDone();
    });
    const timer: Timer = after(idle, () => (isBusy(channel) ? timer?.refresh() : channel.destroy()));
    channels++;
    accept(channel);
    return { channel, timer };
  };

  socket.on('message', (datagram, remote) => {
    if (closing) return;
    inFlight.stirred();
    const key = showAddress({ host: remote.address, port: remote.port });
    const known = peers.get(key);
    peers.delete(key);
    const peer = known?.channel.open ? known : meet(key, remote);
    peers.set(key, peer);
    peer.timer?.refresh();
    peer.channel.receive(datagram);
  });
  try {
    await once(socket.bind(port, host), 'listening');
  } catch (error) {
    socket.close();
    throw error;
  }
  socket.on('error', fail);
  try {
    socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  } catch {
    // Some systems refuse more than their own limit, where others give what they can.
  }
  return {
    port: socket.address().port,
    close() {
      const closed = new Promise((resolve) => socket.once('close', () => resolve(undefined)));
      closing = true;
      closeIfDone();
      return closed;
    },
  };
}
