import type { Message } from '../../base/message-value.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { AnyMessageType } from '../../codec/message-type.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { BodyArchive } from '../core/body-archive.js';
import { TcpSession } from './framed-service.js';
import type { Transport } from './transport.js';

/** Frames over a stream: the transport of every protocol from `defineProtocol`. */
export const tcpTransport: Transport = {
  name: 'TCP',
  schemes: ['tcp', 'tls'],
  start: (host) => (socket, link) => new TcpSession(socket, link, host),
  dial: async (dialler) => (await import('../../client/framed-line.js')).TcpLine.dial(dialler),
  checkPush: (protocol, push) => void (protocol as WireProtocol).encodeReply(push),
  newArchive: (host) => new BodyArchive(host),
  roundTrip(given, message, answering) {
    const protocol = given as WireProtocol;
    const frames = new FrameReader(answering ? protocol.framing.replies : protocol.framing.requests, Infinity);
    frames.push(answering ? protocol.encodeReply(message) : protocol.encodeRequest(message));
    frames.end();
    const body = frames.next() ?? Buffer.alloc(0);
    if (!answering) return protocol.decodeRequest(body);
    return (protocol.types.get(message.$type) as AnyMessageType).codec.decode(body) ?? (message as Message);
  },
};
