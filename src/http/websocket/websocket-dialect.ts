import type { Message } from '../../base/message-value.js';
import type { WireProtocol } from '../../codec/protocol.js';
import type { ServingDialect } from '../../fake-server/connections/framed-service.js';
import type { Step } from '../../session/steps.js';
import type { Endpoint } from './endpoint.js';
import type { WebSocketChannel } from './websocket-channel.js';

/** How the messages of an endpoint travel on one WebSocket, for either side. */
export class WebSocketDialect implements ServingDialect {
  readonly announce: ServingDialect['announce'];

  /** `endpoint` gives it as the protocol has it now, after any reload. */
  constructor(
    readonly endpoint: () => Endpoint,
    channel: WebSocketChannel,
  ) {
    const announce = (message: Message, bytes: Buffer): Step => {
      const binary = endpoint().isBinary(message, bytes);
      return { kind: 'act', run: () => channel.begin(bytes.length, binary) };
    };
    this.announce = endpoint().framed ? undefined : announce;
  }

  get protocol(): WireProtocol {
    return this.endpoint().wire;
  }

  explain(error: unknown, body: Buffer): unknown {
    return this.endpoint().explain(error, body);
  }
}
