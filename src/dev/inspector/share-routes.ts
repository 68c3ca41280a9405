import { DEFAULT_TIMEOUT } from '../../match-server/settings.js';
import { STATES } from './api-types.js';
import { listRequests, wholeIn } from './list-requests.js';
import type { Call, Route, Routes } from './route.js';
import type { RuleKind } from './rules.js';
import { listOf, objectOf, ref, schemas, text, whole } from './schemas.js';

const LONGEST_WAIT = 600_000;

export const waiting = { timeout: whole(`How many milliseconds to wait, up to ${LONGEST_WAIT}.`) };

export function waitOf(call: Call): number {
  const { timeout } = call.fake.running.settings;
  return wholeIn(call, 'timeout', timeout === Infinity ? DEFAULT_TIMEOUT : timeout, LONGEST_WAIT);
}

function ruleRoutes(kind: RuleKind, title: 'Expectation' | 'Stub', summary: string): Routes {
  const gives = ref(title);
  const expected = kind === 'expectation';
  return {
    [`GET /${kind}s`]: {
      name: `list${title}s`,
      summary: `Lists the ${kind}s, with their hits.`,
      gives: objectOf({ [`${kind}s`]: listOf(gives), 'dropped?': whole('How many old ones are no longer kept.') }),
      run: ({ fake: { rules }, share }) => ({
        [`${kind}s`]: rules.list(kind, share).map((rule) => rules.view(rule, share)),
        dropped: expected ? rules.dropped : undefined,
      }),
    },
    [`POST /${kind}s`]: {
      name: `add${title}`,
      summary,
      body: schemas[`New${title}`],
      status: 201,
      gives,
      run: ({ fake: { rules }, share, body, checks }) => rules.view(rules.add(kind, body, checks, share), share),
    },
    [`GET /${kind}s/{id}`]: {
      name: `get${title}`,
      summary: `Shows one ${kind}.`,
      gives,
      run: ({ fake: { rules }, share, id }) => rules.view(rules.find(kind, id, share), share),
    },
    [`DELETE /${kind}s/{id}`]: {
      name: `remove${title}`,
      summary: `Withdraws one ${kind}.`,
      gives,
      run({ fake: { rules }, share, id }) {
        const rule = rules.find(kind, id, share);
        share.server.remove(rule);
        return rules.view(rule, share);
      },
    },
  };
}

const routes: Routes = {
  'GET /requests': {
    name: 'listRequests',
    summary: 'Lists the requests, oldest first.',
    query: {
      type: text('Only those of this type.'),
      state: { ...text('Only those in this state. Pushes need "pushed" or "any".'), enum: [...STATES, 'any'] },
      after: whole('Only those with a higher id.'),
      limit: whole('At most so many.'),
      where: text('Only those that fit this Where, written as JSON.'),
    },
    gives: objectOf({ requests: listOf(ref('Exchange')), dropped: whole('How many old ones are no longer kept.') }),
    run: listRequests,
  },
  'GET /requests/{id}': {
    name: 'getRequest',
    summary: 'Shows one request, with its bytes, the places of its fields, and a stub.',
    gives: ref('ExchangeDetail'),
    run: ({ fake, id, share }) => fake.detail(id, share),
  },
  'POST /requests/{id}/answer': {
    name: 'answerRequest',
    summary: 'Answers a parked request.',
    body: objectOf({ reply: ref('Answer') }),
    gives: ref('Exchange'),
    run: ({ fake, id, share, body, checks }) => fake.answer(id, share, body.reply, checks).view(),
  },
  ...ruleRoutes('expectation', 'Expectation', 'Expects a request, which may have arrived already.'),
  'GET /expectations/{id}/match': {
    name: 'awaitMatch',
    summary: 'Waits for the match that completes an expectation.',
    query: waiting,
    gives: ref('Match'),
    run: (call) => call.fake.rules.match(call.id, call.share, waitOf(call), call.gone),
  },
  ...ruleRoutes('stub', 'Stub', 'Answers any number of requests.'),
  'POST /verify': {
    name: 'verify',
    summary: 'Reports unmet expectations, unanswered requests and errors.',
    query: waiting,
    gives: ref('Verified'),
    run: (call) => call.fake.verify(call.share, waitOf(call)),
  },
};

/** The calls that a fake and a scope both have, under `prefix`. `suffix` keeps their names apart. */
export function shareRoutes(prefix: string, suffix = ''): Routes {
  const placed = Object.entries(routes).map(([line, route]): [string, Route] => [
    line.replace(' ', ` ${prefix}`),
    { ...route, name: route.name + suffix },
  ]);
  return Object.fromEntries(placed);
}
