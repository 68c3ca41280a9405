import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { argumentChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { RunningFake } from '../../fake-server/core/running-fake.js';
import { showAddress } from '../../transport/address.js';
import type { FakeFile } from '../source/fake-file.js';
import { sendJson, serveApi } from './api.js';
import { ApiError, errorView, statusOf } from './api-error.js';
import { Guard } from './guard.js';
import { InspectedFake } from './inspected-fake.js';
import { servePage } from './serve-page.js';

export interface InspectorOptions {
  port: number;
  /** Default `'127.0.0.1'`, wherever the fakes listen. Any address but loopback needs a token. */
  host?: string | undefined;
  token?: string | undefined;
  /** Where the fakes come from, for the code that is offered. */
  file?: FakeFile | undefined;
}

export interface Inspector {
  readonly url: string;
  close(): Promise<void>;
}

const policy = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join('; ');

const headers = {
  'content-security-policy': policy,
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

function listen(server: http.Server, host: string, port: number): Promise<void> {
  return new Promise((resolve, reject) => {
    server.on('error', (cause: NodeJS.ErrnoException) => {
      const taken = cause.code === 'EADDRINUSE';
      const reason = taken ? 'it is already in use (EADDRINUSE). Choose another port.' : cause.message;
      const message = `The inspector cannot listen on ${showAddress({ host, port })}: ${reason}`;
      reject(new WirefakeError(taken ? 'PORT_IN_USE' : 'CANNOT_LISTEN', message, { cause }));
    });
    server.listen({ host, port }, resolve);
  });
}

/** Serves the page and the API for fakes that are running. Closing it leaves them running. */
export async function startInspector(
  fakes: readonly { name: string; fake: RunningFake }[],
  { port, host = '127.0.0.1', token, file }: InspectorOptions,
): Promise<Inspector> {
  argumentChecks('inspector').whole('the port', port, 0, 65535);
  const guard = new Guard(host, token);
  const inspected = fakes.map(({ name, fake }) => new InspectedFake(name, fake, file));

  const serve = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    guard.checkSource(request.headers);
    if (!request.url?.startsWith('/')) throw new ApiError(400, 'NO_ROUTE', `${show(request.url)} is not a path`);
    const url = new URL(`http://inspector${request.url}`);
    if (!/^\/api(\/|$)/.test(url.pathname)) return servePage(request.method, url.pathname, response);
    guard.checkCaller(request.headers);
    return serveApi(inspected, url, request, response);
  };
  const server = http.createServer((request, response) => {
    serve(request, response).catch((error) => {
      if (response.headersSent) return void response.destroy();
      const status = statusOf(error);
      if (status === 401) response.setHeader('www-authenticate', 'Bearer');
      sendJson(response, status, { error: errorView(error) });
    });
  });

  const close = async (): Promise<void> => {
    for (const { traffic } of inspected) traffic.stop();
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
  };
  try {
    await listen(server, host, port);
  } catch (error) {
    await close();
    throw error;
  }
  return { url: `http://${showAddress({ host, port: (server.address() as AddressInfo).port })}`, close };
}
