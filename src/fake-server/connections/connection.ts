import type { X509Certificate } from 'node:crypto';
import type { Message } from '../../base/message-value.js';
import type { Answer } from '../../match-server/answer.js';

/** One client's connection. `Push` is what may be sent unasked, and `Reply` what may answer the request at hand. */
export interface Connection<Push = Message, Reply = Message> {
  /** 1 for the first connection to a fake, and so on. 0 for `ctx.call`. */
  readonly id: number;
  readonly remoteAddress: string | undefined;
  readonly remotePort: number | undefined;
  /** Under mutual TLS, the client's certificate. */
  readonly certificate: X509Certificate | undefined;
  /** Yours, for as long as the connection lasts: who has logged in, say. */
  readonly state: Record<string, unknown>;
  readonly open: boolean;
  /** Sends a push or a fault now, ahead of replies that are not ready. Gives false if the connection has closed. */
  send(answer: Answer<Push>): boolean;
  /** Passes a request to the upstream or its tape, and gives the reply. */
  forward<Request extends Message>(request: Request): Promise<Reply>;
  /** Waits for the connection to close, up to the fake's timeout. */
  disconnected(options?: { timeout?: number }): Promise<void>;
}
