import type { Stage } from '../../session/step-runner.js';
import type { RawResponse } from '../wire/response-codec.js';

/** The way back for one request, on HTTP/1.1 or on a stream of HTTP/2. */
export interface ResponseSink extends Omit<Stage, 'waitsForTurn' | 'write' | 'end' | 'hang' | 'fail'> {
  waitsForTurn?(resume: () => void): boolean;
  write(bytes: Buffer, written?: () => void): void;
  end(): void;
  /** Calls `listener` when nothing more can be sent, whoever ended it. */
  whenClosed(listener: () => void): void;
  readonly version: string;
  /** `last` says that the connection closes after this response. */
  head(response: RawResponse, last: boolean): void;
  /** The body is whole. */
  complete(): void;
  /** No response will come. */
  abort(): void;
  /** For a WebSocket handshake: accepts it. */
  readonly accept?: ((response: RawResponse) => void) | undefined;
}
