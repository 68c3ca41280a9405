import type { ConnectionOptions } from 'node:tls';
import type { Checks } from '../base/check-options.js';
import { printable, show } from '../base/show.js';

/** Where a server listens: a host and port, or a Unix socket. The `ctx` of another fake will do. */
export interface Address {
  /** Default `'127.0.0.1'`. */
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  readonly path?: string | undefined;
  /** `true` for TLS with the usual checks, or Node's TLS options. */
  readonly tls?: boolean | ConnectionOptions | undefined;
}

const WRITTEN = /^(?:([a-z]+):\/\/)?(?:\[([\da-f:.]+)\]|([^\s:/@?#[\]]+))(?::(\d+))?\/?$/i;

function parse(text: string, schemes: readonly [string, string], name: string, checks: Checks): Address {
  const [, given, ipv6, host = ipv6, digits] = WRITTEN.exec(text.trim()) ?? [];
  const scheme = given?.toLowerCase();
  const port = digits ?? { http: 80, ws: 80, https: 443, wss: 443 }[scheme ?? ''];
  if (host === undefined || port === undefined || (scheme && !schemes.includes(scheme))) {
    checks.fail(`${name} must be HOST:PORT, ${schemes[0]}://HOST:PORT or ${schemes[1]}://HOST:PORT, got ${show(text)}`);
  }
  return { host, port: Number(port), tls: scheme === schemes[1] };
}

/** A checked address from an object, `HOST:PORT`, or a URL with one of a transport's `schemes`. */
export function resolveAddress(
  given: Address | string,
  schemes: readonly [plain: string, secure: string],
  name: string,
  checks: Checks,
): Address {
  const address = typeof given === 'string' ? parse(given, schemes, name, checks) : given;
  if (typeof address !== 'object' || address === null) {
    checks.fail(`${name} must be { host, port }, { path } or 'HOST:PORT', got ${show(given)}`);
  }
  const { host = '127.0.0.1', port, path, tls } = address;
  for (const [key, text] of Object.entries({ host, path })) {
    if (text !== undefined && (typeof text !== 'string' || !text))
      checks.fail(`${name}.${key} must be text, got ${show(text)}`);
  }
  return path === undefined ? { host, port: checks.whole(`${name}.port`, port, 1, 65535), tls } : { path, tls };
}

export function showAddress({ host = '127.0.0.1', port, path }: Address): string {
  return printable(path ?? `${host.includes(':') ? `[${host}]` : host}:${port}`);
}
