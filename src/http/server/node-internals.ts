import type { Server } from 'node:http';
import type { Socket } from 'node:net';

// The one place that uses what Node does not document of its HTTP server.

/** Without this, Node drops the responses that it owes when a client closes its side. */
export function allowHalfOpen(server: Server): void {
  Object.assign(server, { httpAllowHalfOpen: true });
}

/** Gives the socket to the server, and takes over its reading. The result parses one chunk, before it returns. */
export function takeParser(server: Server, socket: Socket): (chunk: Buffer) => void {
  const others = socket.listeners('data');
  server.emit('connection', socket);
  const parse = socket.listeners('data').find((one) => !others.includes(one)) as (chunk: Buffer) => void;
  socket.off('data', parse);
  return parse;
}
