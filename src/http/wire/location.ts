import type { Socket } from 'node:net';
import { type Address, showAddress } from '../../transport/address.js';
import type { RequestHead } from './request-codec.js';
import type { RawResponse } from './response-codec.js';

/** Stands for the fake in a `Location`, on tapes too. No name under .invalid resolves (RFC 6761). */
const PLACEHOLDER = 'http://wirefake.invalid';
const ORIGIN = /^(?:(https?|wss?):)?\/\/(?:[^/?#@]*@)?([^/?#]*)/i;
const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])(?=:)/;

function withLocation(response: RawResponse, change: (location: string) => string): RawResponse {
  const { location } = response.headers;
  return typeof location === 'string'
    ? { ...response, headers: { ...response.headers, location: change(location) } }
    : response;
}

/** A redirect to the upstream itself would lead the client past the fake, to the real system. */
export function hideUpstream(response: RawResponse, upstream: Address): RawResponse {
  const plain = (authority: string): string => authority.toLowerCase().replace(LOOPBACK, 'localhost');
  // A server on a Unix socket is asked for by the name localhost.
  const own = upstream.path === undefined ? showAddress(upstream) : `localhost:${upstream.tls ? 443 : 80}`;
  return withLocation(response, (location) =>
    location.replace(ORIGIN, (origin, scheme: string | undefined, authority: string) => {
      const secure = scheme ? /s$/i.test(scheme) : upstream.tls;
      const named = /:\d+$/.test(authority) ? authority : `${authority}:${secure ? 443 : 80}`;
      return plain(named) === plain(own) ? PLACEHOLDER : origin;
    }),
  );
}

/** Puts the fake, by the name that its client knows it by, where `hideUpstream` has left room. */
export function nameFake(response: RawResponse, { headers }: RequestHead, socket: Socket): RawResponse {
  return withLocation(response, (location) => {
    if (ORIGIN.exec(location)?.[0] !== PLACEHOLDER) return location;
    const local = socket.localAddress
      ? showAddress({ host: socket.localAddress, port: socket.localPort })
      : 'localhost';
    return `${'encrypted' in socket ? 'https' : 'http'}://${headers.host ?? local}${location.slice(PLACEHOLDER.length)}`;
  });
}
