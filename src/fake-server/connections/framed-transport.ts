import type { Message } from '../../base/message-value.js';
import { Conversation } from '../../codec/conversation.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { isUndeclared } from '../../codec/undeclared.js';
import type { Dialect } from '../../session/side.js';
import { FramedService } from './framed-service.js';
import type { CarriedProtocol, ServiceHost, Serving } from './transport.js';

function roundTrip(protocol: WireProtocol, message: Message, answering?: Message): Message {
  if (message && isUndeclared(message)) return message;
  const direction = answering ? 'replies' : 'requests';
  const phase = protocol.homeOf(message?.$type, direction);
  const frames = new FrameReader(phase.framing[direction], Infinity);
  frames.push(protocol.encodeIn(phase, direction, new Conversation().numbered(protocol, message)));
  frames.end();
  const body = frames.next(({ $type }) => $type === message.$type) ?? Buffer.alloc(0);
  return answering ? (protocol.types.get(message.$type)?.codec.decode(body) ?? message) : phase.decodeRequest(body);
}

class PlainDialect implements Dialect {
  constructor(private readonly host: ServiceHost) {}

  get protocol(): WireProtocol {
    return this.host.protocol as WireProtocol;
  }

  get transport(): string {
    return this.protocol.framing.requests.datagrams ? 'UDP' : 'TCP';
  }
}

/** Frames on a channel: how every protocol from `defineProtocol` is served. */
export const framedServing: Serving = {
  name: 'TCP',
  serve: (channel, link, host) => new FramedService(channel, link, host, new PlainDialect(host)),
  checkPush: (protocol, push) => void new Conversation().encode(protocol as WireProtocol, 'replies', push),
  roundTrip,
};

export function transportOf(protocol: CarriedProtocol): Serving {
  return protocol.transport ?? framedServing;
}
