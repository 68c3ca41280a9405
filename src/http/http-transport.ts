import type { Message } from '../base/message-value.js';
import type { Dialling } from '../client/line.js';
import type { Protocol } from '../codec/protocol.js';
import { isUndeclared } from '../codec/undeclared.js';
import { framedServing } from '../fake-server/connections/framed-transport.js';
import type { Serving } from '../fake-server/connections/transport.js';
import type { SocketChannel } from '../transport/socket-channel.js';
import { HttpLine } from './client/http-line.js';
import { routerOf } from './router.js';
import { HttpService } from './server/http-service.js';
import { planResponse } from './server/plan-response.js';
import type { ResponseSink } from './server/response-sink.js';
import { tapeFields } from './tape-fields.js';
import { UNLIMITED } from './wire/body.js';
import { decodeRequest, encodeRequest } from './wire/request-codec.js';
import { decodeResponse, encodeResponse } from './wire/response-codec.js';

function roundTrip(protocol: Protocol, message: Message, answering?: Message): Message {
  if ([message, answering].some((one) => one && isUndeclared(one))) return message;
  const router = routerOf(protocol);
  const route = router.routeNamed((answering ?? message)?.$type);
  if (route && answering) {
    const raw = encodeResponse(route, message);
    // A struct of the user's own cannot always be read back, and is what the test wants to see.
    return message.$type === 'HttpResponse' ? decodeResponse(raw, UNLIMITED) : message;
  }
  if (route) {
    const oneWay = route.mapping.decode && !route.mapping.encode;
    return oneWay ? message : decodeRequest(route, encodeRequest(route, message), UNLIMITED);
  }
  return framedServing.roundTrip(router.endpointFor(answering ?? message).wire, message, answering);
}

/** HTTP/1.1, HTTP/2 and WebSockets on one port: the transport of every protocol from `httpProtocol`. */
export const httpTransport: Serving & Dialling = {
  name: 'HTTP',
  alpn: ['h2', 'http/1.1'],
  schemes: ['http', 'https'],
  serve: (channel, link, host) => new HttpService(channel as SocketChannel, link, host),
  roundTrip,
  checkCall(protocol, answer, request) {
    const route = routerOf(protocol).routeNamed(request.$type);
    // Planning checks the answer, and touches the sink only when the steps are played.
    if (route) planResponse(route, answer, { version: '1.1' } as ResponseSink, () => {});
  },
  checkPush: (protocol, push) => routerOf(protocol).checkPush(push),
  dial: HttpLine.dial,
  tapeFields,
};
