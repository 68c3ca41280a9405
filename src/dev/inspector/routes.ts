import { streamEvents } from './event-stream.js';
import type { InspectedFake } from './inspected-fake.js';
import { openApi } from './openapi.js';
import { protocolView } from './protocol-view.js';
import type { Route, Routes } from './route.js';
import { saveTape, saveTest } from './save.js';
import { listOf, objectOf, ref, text, whole } from './schemas.js';
import { scopeView } from './scopes.js';
import type { ApiScope } from './share.js';
import { shareRoutes, waiting, waitOf } from './share-routes.js';

const ids = listOf(whole('The id of an exchange. Default: all.'));

function thenStatus(name: string, summary: string, act: (fake: InspectedFake) => Promise<void>): Route {
  return { name, summary, gives: ref('Status'), run: ({ fake }) => act(fake).then(() => fake.status()) };
}

/** Every call of the API. */
export const routes: Routes = {
  'GET /api/openapi.json': {
    name: 'getOpenApi',
    summary: 'Gives this document.',
    general: true,
    gives: { type: 'object' },
    run: () => openApi(routes),
  },
  'GET /api/fakes': {
    name: 'listFakes',
    summary: 'Gives the status of every fake.',
    general: true,
    gives: objectOf({ fakes: listOf(ref('Status')) }),
    run: ({ fakes }) => ({ fakes: fakes.map((fake) => fake.status()) }),
  },
  'GET /api/status': {
    name: 'getStatus',
    summary: 'Gives the address, the types of request and the counts.',
    gives: ref('Status'),
    run: ({ fake }) => fake.status(),
  },
  'GET /api/protocol': {
    name: 'getProtocol',
    summary: 'Gives the messages of the protocol, with their fields.',
    gives: ref('Protocol'),
    run: ({ fake }) => protocolView(fake.ctx.protocol),
  },
  ...shareRoutes('/api'),
  'GET /api/connections': {
    name: 'listConnections',
    summary: 'Lists the open connections.',
    gives: objectOf({ connections: listOf(ref('Connection')) }),
    run: async ({ fake }) => ({
      connections: (await fake.connections()).map(({ id, remoteAddress, remotePort }) => ({
        id,
        remoteAddress,
        remotePort,
      })),
    }),
  },
  'POST /api/pushes': {
    name: 'push',
    summary: 'Sends a push or a fault, on one connection or on all.',
    body: objectOf({ push: ref('Answer'), 'connection?': whole('Default: every open one.') }),
    gives: objectOf({ sent: whole('On how many connections.') }),
    run: async ({ fake, body, checks }) => ({ sent: await fake.push(body.push, body.connection, checks) }),
  },
  'GET /api/scopes': {
    name: 'listScopes',
    summary: 'Lists the open scopes.',
    gives: objectOf({ scopes: listOf(ref('Scope')) }),
    run: ({ fake }) => ({ scopes: [...fake.scopes.open.values()].map(scopeView) }),
  },
  'POST /api/scopes': {
    name: 'openScope',
    summary: 'Opens a scope, which gets the requests that fit its claim.',
    body: objectOf({ claim: ref('Where') }),
    status: 201,
    gives: ref('Scope'),
    run: ({ fake, body, checks }) => scopeView(fake.openScope(body.claim, checks)),
  },
  'GET /api/scopes/{scope}': {
    name: 'getScope',
    summary: 'Shows one scope.',
    gives: ref('Scope'),
    run: ({ share }) => scopeView(share as ApiScope),
  },
  'DELETE /api/scopes/{scope}': {
    name: 'closeScope',
    summary: 'Verifies a scope, and closes it whatever the verdict.',
    query: waiting,
    gives: ref('Verified'),
    run: (call) => call.fake.closeScope(call.share as ApiScope, waitOf(call)),
  },
  ...shareRoutes('/api/scopes/{scope}', 'InScope'),
  'POST /api/tape': {
    name: 'saveTape',
    summary: 'Gives exchanges as a tape.',
    body: objectOf({ 'ids?': ids, 'redact?': listOf(text('A further field to redact.')) }),
    gives: ref('SavedFile'),
    run: saveTape,
  },
  'POST /api/test': {
    name: 'saveTest',
    summary: 'Gives exchanges as a test that expects them.',
    body: objectOf({ 'ids?': ids }),
    gives: ref('SavedFile'),
    run: saveTest,
  },
  'POST /api/reset': thenStatus('reset', "Forgets everything, and runs the file's setup again.", (fake) =>
    fake.reset(),
  ),
  'POST /api/down': thenStatus('goDown', 'Refuses and resets connections.', ({ ctx }) => ctx.goDown()),
  'POST /api/up': thenStatus('comeUp', 'Listens again.', ({ ctx }) => ctx.comeUp()),
  'GET /api/events': {
    name: 'streamEvents',
    summary: 'Streams server-sent events.',
    mediaType: 'text/event-stream',
    gives: { type: 'string' },
    run: ({ fake }) => streamEvents(fake),
  },
};
