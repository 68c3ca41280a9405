import http from 'node:http';
import { defineFake } from 'wirefake';
import { startInspector } from '../../../src/dev/inspector/start-inspector.js';
import { launch } from '../../../src/dev/launch.js';
import { RawClient } from '../../../test/support/raw-client.js';
import { seen } from '../../../test/support/seen.js';
import { ping } from '../../support/ping.js';

/** One HTTP call. Unlike fetch, it may set any header. A body that is not text or bytes goes as JSON. */
export function call(url, method, path, body?, headers = {}): Promise<{ status; headers; text; json }> {
  const sent = body === undefined || typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
  const all = { ...(sent !== undefined && { 'content-type': 'application/json' }), ...headers };
  return new Promise((resolve, reject) => {
    const request = http.request(url, { method, path, headers: all, agent: false }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = /json/.test(response.headers['content-type']) ? JSON.parse(text) : undefined;
      resolve({ status: response.statusCode, headers: response.headers, text, json });
    });
    request.on('error', reject).end(sent);
  });
}

/** A fake as under `serve`, with an inspector, for the length of `body`. */
export async function withInspector(body, { protocol = ping, setup = () => {}, token = undefined } = {}) {
  const fake = await launch(defineFake(protocol, setup), {}, false);
  const inspector = await startInspector([{ name: protocol.name, fake }], { port: 0, token });
  const ctx = fake.context();
  const { url } = inspector;
  const clients = [];
  const send = async (bytes, until = 'request') => {
    const client = await RawClient.connect(ctx);
    clients.push(client);
    await Promise.all([seen(ctx, until), client.write(bytes)]);
    return client;
  };
  try {
    await body({
      fake,
      ctx,
      url,
      inspector,
      send,
      get: (path, headers) => call(url, 'GET', path, undefined, headers),
      post: (path, json, headers) => call(url, 'POST', path, json, headers),
      remove: (path) => call(url, 'DELETE', path),
    });
  } finally {
    for (const client of clients) client.socket.destroy();
    await inspector.close();
    await fake.close(false);
  }
}
