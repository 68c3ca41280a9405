import type { X509Certificate } from 'node:crypto';

/** Is told what a channel receives, and of its end. */
export interface ChannelReader {
  data(chunk: Buffer): void;
  /** The peer has closed its side. It may still be listening. */
  end(): void;
  /** What was congested has left. */
  drain(): void;
  close(error: unknown): void;
}

export interface Remote {
  readonly address: string | undefined;
  readonly port: number | undefined;
  readonly certificate: X509Certificate | undefined;
}

/** What a close says, on a channel that has words for it. */
export interface Farewell {
  readonly code?: number;
  readonly reason?: string;
}

/** A proxy stops reading one side while this many bytes wait for the other. */
const BEHIND_BYTES = 1024 * 1024;

export function isFarBehind(channel: Channel | undefined): channel is Channel {
  return channel?.writable === true && channel.unsent > BEHIND_BYTES;
}

/** The codes that the close of a WebSocket may carry. The others only name what a client saw. */
export function isCloseCode(given: unknown): boolean {
  const code = Number.isInteger(given) ? (given as number) : 0;
  return (code >= 3000 && code <= 4999) || (code >= 1000 && code <= 1014 && (code < 1004 || code > 1006));
}

/** Bytes to and from one peer: a TCP, TLS or Unix socket, one address of a UDP socket, or a WebSocket. */
export interface Channel {
  /** On a channel of datagrams or messages each write is one, so writes must not be joined. */
  readonly kind: 'stream' | 'datagrams' | 'messages';
  readonly resettable: boolean;
  readonly open: boolean;
  readonly writable: boolean;
  /** Whether a writer should wait for `drain`. */
  readonly congested: boolean;
  /** The bytes that were written and that the system has not taken yet. */
  readonly unsent: number;
  /** Whether it holds the start of a message of its own kind, which its reader has not seen. */
  readonly midMessage?: boolean;
  /** Until when, on the steady clock, the peer's system may be holding back bytes that were written to it. */
  readonly heldUntil: number;
  /** Asking the system costs a call, and a closed socket no longer tells. */
  remote(): Remote;
  read(reader: ChannelReader): void;
  /** `listener` is called after the reader's `close`. */
  onClose(listener: () => void): void;
  write(bytes: Buffer): void;
  /** Calls `done` once the system has all that was written, at once if it has. */
  flush(done: () => void): void;
  pause(): void;
  resume(): void;
  /** Stops reading for good, so that the peer's writes come to block. `full` is called when they begin to. */
  stall(full: () => void): void;
  /** Closes our side after what was written. */
  end(farewell?: Farewell): void;
  /** Closes with an RST. Throws UNSUPPORTED, after closing, if it is not resettable. */
  reset(): void;
  /** Closes at once. What the system has taken still goes out. */
  destroy(): void;
  /** Closes once all that was written has left. */
  destroySoon(): void;
  /** Goes on in TLS, after what was written. `early` is what was read of the handshake already. */
  startTls(early: Buffer): void;
}
