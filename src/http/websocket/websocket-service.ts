import type { WebSocket } from 'ws';
import { WirefakeError } from '../../base/wirefake-error.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { FramedService } from '../../fake-server/connections/framed-service.js';
import type { Link } from '../../fake-server/connections/link.js';
import type { ServiceHost } from '../../fake-server/connections/transport.js';
import { type Answer, messagesOf } from '../../match-server/answer.js';
import type { RequestHead } from '../wire/request-codec.js';
import type { Endpoint } from './endpoint.js';
import type { WebSocketChannel } from './websocket-channel.js';
import { WebSocketDialect } from './websocket-dialect.js';

const GOING_AWAY = 1001;

/** A connection after its handshake. It is served as any other framed one, on a channel of messages. */
export class WebSocketService extends FramedService {
  constructor(
    ws: WebSocket,
    readonly webSocket: WebSocketChannel,
    link: Link,
    host: ServiceHost,
    readonly endpoint: () => Endpoint,
    readonly head: RequestHead,
  ) {
    super(webSocket, link, host, new WebSocketDialect(endpoint, webSocket));
    ws.on('error', (cause: NodeJS.ErrnoException) => {
      if (this.session.deaf) return;
      // ws is closing the connection already, with the code that fits.
      this.stop();
      const limit = `A WebSocket message is over the limit of ${host.limits.frameBytes} bytes (limits.frameBytes)`;
      const error =
        cause.code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH'
          ? new WirefakeError('FRAME_TOO_LARGE', limit, { cause })
          : new WirefakeError('FRAME_INVALID', cause.message, { cause });
      host.fail(error, link);
    });
  }

  hears(answer: Answer): boolean {
    return !this.session.outbox.closed && this.endpoint().hears(answer);
  }

  override push(answer: Answer): void {
    const { pattern, wire } = this.endpoint();
    // An upstream's second reply to one request comes this way too.
    if (messagesOf(answer).some((message) => !wire.types.has(message.$type) && !isUndeclared(message))) {
      const pushes = wire.pushes.map(({ $type }) => $type).join(', ') || 'none';
      throw new WirefakeError('WRONG_REPLY', `That is no push of the WebSocket ${pattern.source}, which has ${pushes}`);
    }
    super.push(answer);
  }

  /** The caller closes the socket. */
  sayGoodbye(): void {
    if (!this.session.deaf) this.session.outbox.end({ code: GOING_AWAY });
    this.stop();
  }
}
