import assert from 'node:assert/strict';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beStub, withFake } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { send1, versions } from '../../test/support/http-clients.js';
import { test } from '../../test/support/test.js';
import { AddItem, failing, GetItem, json, shop } from '../support/shop.js';

const typed = (type, body, encoding?) => ({
  method: 'POST',
  headers: { ...(type && { 'content-type': type }), ...(encoding && { 'content-encoding': encoding }) },
  body,
});

const bodies = [
  [json('{"a":[1,"é"]}'), { a: [1, 'é'] }],
  [json('\ufeff"text"'), 'text'],
  [
    json('{"id":12345678901234567890,"s":"12345678901234567890","f":0.12345678901234567}'),
    { id: 12345678901234567890n, s: '12345678901234567890', f: 0.12345678901234566 },
  ],
  [json(''), undefined],
  [typed('Application/Problem+JSON; charset=utf-8', 'null'), null],
  [
    typed('application/x-www-form-urlencoded', 'a=1+2&b=%C3%A9&a=3&c&d=x=y'),
    { a: ['1 2', '3'], b: 'é', c: '', d: 'x=y' },
  ],
  [typed('text/plain', 'é'), 'é'],
  [typed('application/soap+xml; charset="ISO-8859-1"', Buffer.of(0xe9, 0x80)), 'é\x80'],
  [typed('image/png', Buffer.of(0xff, 0)), Buffer.of(0xff, 0)],
  [typed(undefined, 'x'), Buffer.from('x')],
  [typed('application/json', gzipSync('[1]'), 'gzip'), [1]],
  [typed('text/plain', brotliCompressSync(deflateSync('twice')), 'deflate, br'), 'twice'],
];

const refusals = [
  [
    '/items',
    json('{"a":1,}'),
    400,
    'BAD_BODY',
    /^Cannot decode AddItem, field body at offset 7: is not JSON.*\n {2}0000 {2}7b/,
  ],
  ['/items', typed('text/plain', Buffer.of(0xff)), 400, 'BAD_BODY', /cannot be read as 'utf-8' text/],
  ['/items', typed('text/plain; charset=x', 'a'), 400, 'BAD_BODY', /cannot be read as 'x' text/],
  ['/items', typed('text/plain', 'plain', 'gzip'), 400, 'BAD_BODY', /is not gzip/],
  ['/items', typed('text/plain', 'a', 'zstd'), 400, 'BAD_BODY', /content-encoding 'zstd'/],
  ['/items', typed('application/x-www-form-urlencoded', 'a=%zz'), 400, 'BAD_BODY', /'%zz' is not percent-encoded/],
  ['/items', json(`${'['.repeat(400)}${']'.repeat(400)}`), 400, 'LIMIT_EXCEEDED', /limits\.nesting/],
  ['/items', json(`"${'x'.repeat(999)}"`), 413, 'FRAME_TOO_LARGE', /POST \/items has 1001 bytes.*limit of 1000/],
  ['/items', typed('text/plain', gzipSync(Buffer.alloc(1001)), 'gzip'), 413, 'FRAME_TOO_LARGE', /unpacks to more/],
  ['/items/%E0%A4%A', {}, 400, 'BAD_FIELD', /field path: '%E0%A4%A' is not percent-encoded/],
  ['/items/1?q=%f', {}, 400, 'BAD_FIELD', /GetItem, field query: '%f'/],
  ['/item/1', {}, 404, 'NO_ROUTE', /nearest is GetItem: GET \/items\/:id$/],
  ['/items/', { method: 'POST' }, 404, 'NO_ROUTE', /nearest is AddItem: POST \/items$/],
  ['/items', { method: 'PUT' }, 404, 'NO_ROUTE', /AddItem: POST \/items \(the path fits, but PUT is not POST\)/],
  ['/feed', {}, 404, 'NO_ROUTE', /the WebSocket \/feed \(the path fits, but GET is not WebSocket\)/],
];

for (const [version, send] of versions) {
  test(`${version}: a body is decoded by its content type`, () =>
    withFake(shop, async (ctx) => {
      beStub(ctx, AddItem, respond(204));
      for (const [sent, expected] of bodies) {
        assert.equal((await send(ctx, '/items', sent)).status, 204);
        assert.deepEqual(ctx.requests(AddItem).at(-1).body, expected);
      }
    }));

  test(`${version}: params are decoded, and repeated query keys and headers all stay`, () =>
    withFake(shop, async (ctx) => {
      beStub(ctx, GetItem, respond(204));
      const headers = { 'X-Tag': ['a', 'b'], cookie: ['a=1', 'b=2'], constructor: 'c' };
      await send(ctx, '/items/a%2Fb+%C3%A9?tag=1&tag=2&tag=3&__proto__=p&q=a+b?', { headers });
      assert.deepEqual(ctx.requests(), [
        {
          $type: 'GetItem',
          params: { id: 'a/b+é' },
          query: { tag: ['1', '2', '3'], ['__proto__']: 'p', q: 'a b?' },
          headers: {
            'x-tag': 'a, b',
            cookie: 'a=1; b=2',
            constructor: 'c',
            host: `127.0.0.1:${ctx.port}`,
            ...(version === 'HTTP/1.1' && { connection: 'close' }),
          },
        },
      ]);
    }));

  test(`${version}: what cannot be read gets its status, and a report`, async () => {
    for (const [path, sent, status, code, message] of refusals) {
      const { error, result } = await failing((ctx) => send(ctx, path, sent), { limits: { frameBytes: 1000 } });
      assert.deepEqual([result.status, result.error, error.code], [status, undefined, code], error.message);
      assert.match(error.message, message);
    }
  });

  test(`${version}: a body of just the limit passes, packed or not`, () =>
    withFake(shop, { limits: { frameBytes: 1000 } }, async (ctx) => {
      beStub(ctx, AddItem, ({ body }) => respond(200, body.length));
      const bytes = Buffer.alloc(1000);
      assert.equal((await send(ctx, '/items', typed('a/b', bytes))).text, '1000');
      assert.equal((await send(ctx, '/items', typed('a/b', gzipSync(bytes), 'gzip'))).text, '1000');
    }));
}

test('a client that is still sending megabytes gets its 413', async () => {
  const upload = async (ctx) => (await fetch(`${ctx.url}/items`, { method: 'POST', body: Buffer.alloc(8e6) })).status;
  const { error, result } = await failing(upload, { limits: { frameBytes: 1000 } });
  assert.deepEqual([result, error.code], [413, 'FRAME_TOO_LARGE']);
});

test('a body that the route refuses gets 400, and the report has its reason', async () => {
  const Strict = route('Strict', 'POST /', { body: () => assert.fail('title is missing') });
  const protocol = httpProtocol({ name: 'strict', requests: [Strict] });
  const { error, result } = await failing((ctx) => send1(ctx, '/', json('{}')), {}, protocol);
  assert.deepEqual([result.status, error.code, error.cause.message], [400, 'BAD_BODY', 'title is missing']);
});

test('the most exact route wins, whatever the order of declaration', () => {
  const lines = ['GET /*all', 'GET /f/*path', 'GET /f/:name', 'GET /f/:name.json', 'GET /f/new', 'GET /'];
  const requests = lines.map((line, at) => route(`R${at}`, line));
  return withFake(httpProtocol({ name: 'files', requests }), { unmatched: respond(204) }, async (ctx) => {
    const paths = ['/f/new', '/f/a.b.json', '/f/.json', '/f/a/b%20c', '/f', '/', `${ctx.url}/f/proxied`];
    for (const path of paths) await send1(ctx, path);
    assert.deepEqual(
      ctx.requests().map(({ $type, params }) => [$type, params]),
      [
        ['R4', {}],
        ['R3', { name: 'a.b' }],
        ['R2', { name: '.json' }],
        ['R1', { path: 'a/b c' }],
        ['R0', { all: 'f' }],
        ['R5', {}],
        ['R2', { name: 'proxied' }],
      ],
    );
  });
});

test('any params, query and JSON body survive ctx.call', () => {
  const Put = route('Put', 'PUT /:id/*rest');
  return withFake(httpProtocol({ name: 'any', requests: [Put] }), { listen: false }, async (ctx) => {
    beStub(ctx, Put, ({ params, query, body }) => respond(200, { params, query, body }));
    const text = fc.string({ unit: 'binary', maxLength: 8 });
    const parts = fc.record({
      params: fc.record({ id: text.filter(Boolean), rest: text }),
      query: fc.dictionary(text, fc.oneof(text, fc.array(text, { minLength: 2, maxLength: 3 }))),
      body: fc.array(fc.oneof(text, fc.integer(), fc.bigInt({ min: 2n ** 53n }), fc.constant(null))),
    });
    const survives = async (sent) => assert.deepEqual((await ctx.call(Put(sent))).body, structuredClone(sent));
    await fc.assert(fc.asyncProperty(parts, survives), { seed: 8, numRuns: 200 });
  });
});

test('ctx.call names what is wrong with a request', () =>
  withFake(shop, async (ctx) => {
    const wrong = [
      [GetItem({}), /GetItem, field params\.id: must be text/],
      [AddItem({ bdy: 1 }), /field bdy: is no field/],
      [AddItem({ query: { a: {} } }), /field query\.a: must be text/],
      [{ $type: 'Nothing' }, /Nothing is no request of shop, which has .*GetItem/],
    ];
    for (const [request, message] of wrong) await assert.rejects(ctx.call(request), { code: 'CANNOT_ENCODE', message });
    assert.throws(() => beStub(ctx, GetItem, respond(200), { where: { params: { di: '1' } } }), /params\.di.*no field/);
  }));

test.run();
