import {
  beExpect,
  beStub,
  defineProtocol,
  type Fake,
  fault,
  field,
  framing,
  implement,
  type MessageOf,
  message,
} from 'wirefake';
import { closeSocket, httpProtocol, httpReply, jsonMessage, respond, route } from 'wirefake/http';

// Never run: `npm run typecheck` fails if a line here stops compiling, or an expected error goes away.

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<A, B>(proof: Same<A, B>): void;

const GetFile = route('GetFile', 'GET /v1/:owner/:repo.git/:job:cancel/*path');
const Health = route('Health', 'GET /health');
const CreatePull = route('CreatePull', 'POST /repos/:repo/pulls', { body: (body) => body as { title: string } });

same<MessageOf<typeof GetFile>['params'], { owner: string; repo: string; job: string; path: string }>(true);
same<keyof MessageOf<typeof Health>['params'], never>(true);
same<MessageOf<typeof Health>['body'], unknown>(true);
same<MessageOf<typeof CreatePull>['body'], { title: string }>(true);

// @ts-expect-error the method is missing
route('Bad', '/health');
// @ts-expect-error the method is in upper case
route('Bad', 'get /health');

const Found = httpReply('Found', { encode: (user: { name: string }) => respond(200, user) });
const Missing = httpReply('Missing', { encode: () => respond(404) });
const FindUser = route('FindUser', 'POST /users/:id', {
  body: (body) => body as { deep: boolean },
  decode: ({ params, body }) => ({ id: Number(params.id), deep: body.deep }),
  encode: ({ id, deep }) => ({ params: { id: `${id}` }, body: { deep } }),
  replies: [Found, Missing],
});
same<MessageOf<typeof FindUser>, { $type: 'FindUser'; id: number; deep: boolean }>(true);

const Price = jsonMessage(
  'Price',
  { op: 'price' },
  { body: (body) => body as { id: number; cents: number }, echo: ['id'] },
);
const Quote = jsonMessage('Quote', { op: 'quote' }, { body: (body) => body as { id: number }, replies: [Price] });
const News = jsonMessage('News', { op: 'news' });
const Pong = message('Pong', { value: field.u8 });
const Ping = message('Ping', { id: field.u8 }, { replies: [Pong] });
const Bell = message('Bell', { loud: field.bool });
const binary = defineProtocol({ name: 'binary', framing: framing.fixed(1), requests: [Ping], pushes: [Bell] });

const api = httpProtocol({
  name: 'api',
  requests: [Health, CreatePull, FindUser],
  websockets: { '/feed': { requests: [Quote], pushes: [News] }, '/binary': binary },
});
const plain = httpProtocol({ name: 'plain', requests: [Health] });
declare const ctx: Fake<typeof api>;
declare const plainCtx: Fake<typeof plain>;

const { request, reply } = await beExpect(ctx, CreatePull, ({ params, body }) =>
  respond(201, { at: params.repo + body.title }),
);
same<typeof request.params, { repo: string }>(true);
same<typeof reply.body, { at: string }>(true);
beStub(ctx, CreatePull, fault.delay(5, respond(503)), {
  where: { params: { repo: /^a/ }, query: { draft: 'yes' }, headers: { 'x-user': 'a' }, body: { title: 'Fix' } },
});
beStub(ctx, FindUser, ({ id }) => (id > 0 ? Found({ name: 'a' }) : id < 0 ? Missing() : respond(500)));
beStub(ctx, Quote, [Price({ cents: 1 }), closeSocket(4000)]);
beStub(ctx, Ping, Pong({ value: 1 }));
ctx.broadcast([News({ any: 'thing' }), Bell({ loud: true })]);
ctx.scope({ headers: { 'x-test': '1' } });
implement(plainCtx, { Health: respond(200) });
(await ctx.call(Health())).status.toFixed();
await ctx.call(CreatePull({ params: { repo: 'a' }, body: { title: 'b' } }));
await ctx.call(FindUser({ id: 1, deep: true }));

// @ts-expect-error the path has no such parameter
beStub(ctx, CreatePull, ({ params }) => respond(200, params.owner));
// @ts-expect-error nor may a where name one
beStub(ctx, CreatePull, respond(200), { where: { params: { owner: 'a' } } });
// @ts-expect-error the body has no such field
beStub(ctx, CreatePull, respond(200), { where: { body: { titel: 'a' } } });
// @ts-expect-error header names are in lower case
beStub(ctx, CreatePull, respond(200), { where: { headers: { Authorization: 'a' } } });
// @ts-expect-error a mapped request has no headers
beStub(ctx, FindUser, ({ headers }) => respond(200, headers));
const Hook = route('Hook', 'POST /hook', { raw: true });
const Signed = route('Signed', 'POST /signed', { raw: true, body: (bytes) => bytes.length });
const Sized = route('Sized', 'POST /sized', { raw: true, decode: ({ body }) => ({ size: body.length }) });
const hookSite = httpProtocol({ name: 'hooks', requests: [Hook, Signed, Sized] });
declare const hooks: Fake<typeof hookSite>;
beStub(hooks, Hook, ({ body, parts }) => respond(200, [body.toString('hex'), parts?.[0]?.filename]));
beStub(hooks, Signed, ({ body }) => respond(200, body.toFixed()));

// @ts-expect-error the reply of another route
beStub(ctx, CreatePull, Found({ name: 'a' }));
// @ts-expect-error a field of the reply is missing
Found({});
// @ts-expect-error a response cannot answer a message
beStub(ctx, Quote, respond(200));
// @ts-expect-error only an echo may be left out
Price({ id: 1 });
// @ts-expect-error a route of another protocol
beStub(ctx, GetFile, respond(200));
// @ts-expect-error a reply is no push
ctx.broadcast(Price({ cents: 1 }));
// @ts-expect-error without a WebSocket there are no pushes
plainCtx.broadcast(News({}));
// @ts-expect-error the params are missing
CreatePull({ body: { title: 'b' } });
// @ts-expect-error the body is missing
CreatePull({ params: { repo: 'a' } });
// @ts-expect-error messages go under websockets
httpProtocol({ name: 'bad', requests: [Quote] });
