export { eventStream, type ServerEvent } from './event-stream.js';
export { type HttpProtocol, httpProtocol } from './http-protocol.js';
export { type HttpReply, httpReply } from './http-reply.js';
export type { ParamsOf } from './path-pattern.js';
export { type HttpResponse, respond } from './respond.js';
export { type HttpRequest, type Route, route } from './route.js';
export { closeSocket } from './websocket/close-socket.js';
export { jsonMessage } from './websocket/json-message.js';
export type { HttpPart } from './wire/multipart.js';
