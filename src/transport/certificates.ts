import net from 'node:net';
import { performance } from 'node:perf_hooks';
import selfsigned from 'selfsigned';
import type { ClientTls } from './address.js';

type Options = NonNullable<Parameters<typeof selfsigned.generate>[1]>;

const DAY = 24 * 60 * 60 * 1000;

async function issue(name: string, options: Options): Promise<{ key: string; cert: string }> {
  // OpenSSL checks dates against the real clock, and a runner's fake timers replace Date.
  const today = performance.timeOrigin;
  const made = await selfsigned.generate([{ name: 'commonName', value: name }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(today - DAY),
    notAfterDate: new Date(today + 365 * DAY),
    ...options,
  });
  return { key: made.private, cert: made.cert };
}

/** A throwaway CA, a server certificate for loopback and `host`, and under mutual TLS one for the client. */
export async function generate(
  host: string,
  mutual: boolean,
): Promise<{ server: Required<ClientTls>; client: ClientTls }> {
  const ca = await issue('wirefake CA', {
    extensions: [
      { name: 'basicConstraints', cA: true, critical: true },
      { name: 'keyUsage', keyCertSign: true, critical: true },
    ],
  });
  const altNames = [...new Set(['localhost', '127.0.0.1', '::1', host])].map((name) =>
    net.isIP(name) ? { type: 7 as const, ip: name } : { type: 2 as const, value: name },
  );
  const server = await issue('localhost', {
    ca,
    extensions: [
      { name: 'extKeyUsage', serverAuth: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  const client =
    mutual && (await issue('wirefake client', { ca, extensions: [{ name: 'extKeyUsage', clientAuth: true }] }));
  return { server: { ...server, ca: ca.cert }, client: { ca: ca.cert, ...client } };
}
