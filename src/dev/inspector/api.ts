import type { IncomingMessage, ServerResponse } from 'node:http';
import { argumentChecks, type Checks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { ApiError } from './api-error.js';
import type { InspectedFake } from './inspected-fake.js';
import { readBody } from './read-body.js';
import { routes } from './routes.js';

export function sendJson(response: ServerResponse, status: number, body: object): void {
  const text = `${JSON.stringify(body)}\n`;
  response.writeHead(status, {
    'content-type': 'application/json; charset=utf-8',
    'content-length': Buffer.byteLength(text),
  });
  response.end(text);
}

function choose(fakes: readonly InspectedFake[], name: string | undefined, checks: Checks): InspectedFake {
  const fake = name === undefined && fakes.length === 1 ? fakes[0] : fakes.find((one) => one.name === name);
  if (fake) return fake;
  const names = fakes.map((one) => one.name).join(', ');
  if (name === undefined) checks.fail(`there are several fakes, so add ?fake=NAME with one of ${names}`);
  throw new ApiError(404, 'NOT_FOUND', `There is no fake ${show(name)}; there is ${names}`);
}

function noRoute(response: ServerResponse, method: string | undefined, path: string): ApiError {
  const all = Object.keys(routes);
  const methods = all.filter((name) => name.endsWith(` ${path}`)).map((name) => name.split(' ')[0]);
  if (methods.length === 0)
    return new ApiError(
      404,
      'NO_ROUTE',
      `No ${show(path)}. The API has ${all.filter((name) => !name.includes('{scope}/')).join(', ')}`,
    );
  response.setHeader('allow', methods.join(', '));
  return new ApiError(405, 'NO_ROUTE', `${path} takes ${methods.join(' or ')}, not ${method}`);
}

/** Answers one call that has passed the guard. What it throws is the caller's to send. */
export async function serveApi(
  fakes: readonly InspectedFake[],
  url: URL,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const numbers = new Map<string, number>();
  const path = url.pathname.replace(/(?<=\/(\w+)\/)\d{1,15}(?=\/|$)/g, (digits, owner) => {
    const name = owner === 'scopes' ? 'scope' : 'id';
    numbers.set(name, Number(digits));
    return `{${name}}`;
  });
  const route = routes[`${request.method} ${path}`];
  if (!route) throw noRoute(response, request.method, path);

  const checks: Checks = argumentChecks(`${request.method} ${url.pathname}`);
  const query = Object.fromEntries(url.searchParams);
  checks.keys(query, ['fake', ...Object.keys(route.query ?? {})]);
  const fake = route.general ? (fakes[0] as InspectedFake) : choose(fakes, query.fake, checks);
  const gone = new AbortController();
  response.on('close', () => gone.abort());
  const given = await readBody(request);
  if (route.body) checks.keys(given, Object.keys(route.body.properties ?? {}));
  else if (Object.keys(given).length > 0) checks.fail(`it takes no body, got ${show(given)}`);
  const body = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== null));

  const scope = numbers.get('scope');
  const share = scope === undefined ? fake?.own : fake.scopes.find(scope);
  const result = await route.run({
    fakes,
    fake,
    share,
    id: numbers.get('id') ?? 0,
    query,
    body,
    checks,
    gone: gone.signal,
  });
  if (typeof result !== 'function') sendJson(response, route.status ?? 200, result);
  else if (!gone.signal.aborted) await result(response);
}
