import type { Checks } from '../../base/check-options.js';
import type { Fields } from '../../base/message-value.js';
import { DEFAULT_TIMEOUT } from '../../match-server/settings.js';
import { type ExchangeList, STATES } from './api-types.js';
import type { InspectedFake } from './inspected-fake.js';
import { type RuleKind, requestType } from './rules.js';

const LONGEST_WAIT = 600_000;

export interface Call {
  readonly fake: InspectedFake;
  /** The number in the path. */
  readonly id: number;
  readonly query: Record<string, string | undefined>;
  readonly body: Fields;
  readonly checks: Checks;
  /** Fires when the caller has gone. */
  readonly gone: AbortSignal;
}

export interface Route {
  /** The names that the query may have, besides `fake`. */
  readonly query?: readonly string[];
  /** Whether it reads the body, and so checks it. */
  readonly takesBody?: boolean;
  readonly status?: number;
  run(call: Call): object | Promise<object>;
}

function wholeIn({ query, checks }: Call, name: string, fallback: number, most?: number): number {
  const text = query[name];
  return text === undefined ? fallback : checks.whole(name, /^\d+$/.test(text) ? Number(text) : text, 0, most);
}

function waitOf(call: Call): number {
  const { timeout } = call.fake.hub.settings;
  return wholeIn(call, 'timeout', timeout === Infinity ? DEFAULT_TIMEOUT : timeout, LONGEST_WAIT);
}

function listRequests(call: Call): ExchangeList {
  const { fake, query, checks } = call;
  const type = query.type === undefined ? undefined : requestType(fake.hub, query.type, checks).$type;
  const state = query.state === undefined ? undefined : checks.oneOf('state', query.state, [...STATES, 'any']);
  const after = wholeIn(call, 'after', 0);
  fake.traffic.refresh();
  const entries = [...fake.traffic.entries.values()].filter(
    (entry) =>
      entry.id > after &&
      (type === undefined || entry.request?.$type === type) &&
      (state === undefined ? entry.state !== 'pushed' : state === 'any' || entry.state === state),
  );
  const requests = entries.slice(0, wholeIn(call, 'limit', Infinity)).map((entry) => entry.view());
  return { requests, dropped: fake.traffic.dropped };
}

function ruleRoutes(kind: RuleKind): Record<string, Route> {
  const path = `/api/${kind}s`;
  return {
    [`GET ${path}`]: {
      run: ({ fake: { rules } }) => ({
        [`${kind}s`]: rules.list(kind).map((rule) => rules.view(rule)),
        dropped: kind === 'expectation' ? rules.dropped : undefined,
      }),
    },
    [`POST ${path}`]: {
      takesBody: true,
      status: 201,
      run: ({ fake: { rules }, body, checks }) => rules.view(rules.add(kind, body, checks)),
    },
    [`GET ${path}/{id}`]: { run: ({ fake: { rules }, id }) => rules.view(rules.find(kind, id)) },
    [`DELETE ${path}/{id}`]: {
      run({ fake: { rules, hub }, id }) {
        const rule = rules.find(kind, id);
        hub.scopes.root.remove(rule);
        return rules.view(rule);
      },
    },
  };
}

function thenStatus(act: (fake: InspectedFake) => Promise<void>): Route {
  return { run: ({ fake }) => act(fake).then(() => fake.status()) };
}

/** The calls on one fake that give JSON. */
export const routes: Readonly<Record<string, Route>> = {
  'GET /api/status': { run: ({ fake }) => fake.status() },
  'GET /api/requests': { query: ['type', 'state', 'after', 'limit'], run: listRequests },
  'GET /api/requests/{id}': { run: ({ fake, id }) => fake.detail(id) },
  'POST /api/requests/{id}/answer': {
    takesBody: true,
    run({ fake, id, body, checks }) {
      checks.keys(body, ['reply']);
      return fake.answer(id, body.reply, checks).view();
    },
  },
  ...ruleRoutes('expectation'),
  'GET /api/expectations/{id}/match': {
    query: ['timeout'],
    run: (call) => call.fake.rules.match(call.id, waitOf(call), call.gone),
  },
  ...ruleRoutes('stub'),
  'POST /api/verify': { query: ['timeout'], run: (call) => call.fake.verify(waitOf(call)).then(() => ({ ok: true })) },
  'POST /api/reset': thenStatus((fake) => fake.reset()),
  'POST /api/down': thenStatus(({ ctx }) => ctx.goDown()),
  'POST /api/up': thenStatus(({ ctx }) => ctx.comeUp()),
};
