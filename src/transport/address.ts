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

/** What a client needs to trust a generated certificate. Spread it into the options of `tls.connect`. */
export interface ClientTls {
  readonly ca: string;
  /** Under mutual TLS, a certificate and key that the fake accepts. */
  readonly cert?: string;
  readonly key?: string;
}

/** The schemes of a URL, without and with TLS. UDP has no second. */
export type Schemes = readonly [plain: string, secure?: string];

const WRITTEN = /^(?:([a-z]+):\/\/)?(?:\[([\da-f:.]+)\]|([^\s:/@?#[\]]+))(?::(\d+))?\/?$/i;

function parse(text: string, schemes: Schemes, name: string, checks: Checks): Address {
  const [, given, ipv6, host = ipv6, digits] = WRITTEN.exec(text.trim()) ?? [];
  const scheme = given?.toLowerCase();
  const port = digits ?? { http: 80, ws: 80, https: 443, wss: 443 }[scheme ?? ''];
  if (host === undefined || port === undefined || (scheme && !schemes.includes(scheme))) {
    const forms = ['HOST:PORT', ...schemes.map((one) => `${one}://HOST:PORT`)];
    checks.fail(`${name} must be ${forms.slice(0, -1).join(', ')} or ${forms.at(-1)}, got ${show(text)}`);
  }
  return { host, port: Number(port), tls: scheme !== undefined && scheme === schemes[1] };
}

/** A checked address from an object, `HOST:PORT`, or a URL with one of a transport's `schemes`. */
export function resolveAddress(
  given: Address | string,
  schemes: Schemes,
  name: string,
  checks: Checks,
  otherKeys: readonly string[] = [],
): Address {
  const address = typeof given === 'string' ? parse(given, schemes, name, checks) : given;
  if (typeof address !== 'object' || address === null) {
    checks.fail(`${name} must be { host, port }, { path } or 'HOST:PORT', got ${show(given)}`);
  }
  // The ctx of a fake has many more members than an address, and so has what a server's address() gives.
  if (!('url' in address || 'family' in address)) checks.keys(address, ['host', 'port', 'path', 'tls', ...otherKeys]);
  const { host = '127.0.0.1', port, path, tls } = address;
  for (const [key, text] of Object.entries({ host, path })) {
    if (text !== undefined && (typeof text !== 'string' || !text))
      checks.fail(`${name}.${key} must be text, got ${show(text)}`);
  }
  if (schemes.length < 2 && (tls || path)) checks.fail(`${name} is on UDP, which takes neither tls nor a path`);
  return path === undefined ? { host, port: checks.whole(`${name}.port`, port, 1, 65535), tls } : { path, tls };
}

export function showAddress({ host = '127.0.0.1', port, path }: Address): string {
  return printable(path ?? `${host.includes(':') ? `[${host}]` : host}:${port}`);
}
