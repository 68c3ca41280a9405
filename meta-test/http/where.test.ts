import assert from 'node:assert/strict';
import { beExpect, beStub, noReply, withFake } from 'wirefake';
import { httpProtocol, jsonMessage, respond, route } from 'wirefake/http';
import { test } from '../../test/support/test.js';
import { withInspector } from '../dev/inspector/with-inspector.js';

const Put = route('Put', 'PUT /users/:id/*rest');
const Dated = route('Dated', 'POST /dated', { body: (body) => new Map([['at', body]]) });
const Join = jsonMessage('Join', { op: 'join' });
const api = httpProtocol({ name: 'api', requests: [Put, Dated], websockets: { '/ws': { requests: [Join] } } });

const put = (ctx) =>
  fetch(`${ctx.url}/users/7/?page=2&tag=a&tag=1&on=true`, {
    method: 'PUT',
    headers: { 'X-Role': 'admin', 'x-try': '3', 'x-list': 'a, b', 'content-type': 'application/json' },
    body: '{"n":5,"big":9007199254740993,"at":"1970-01-01T00:00:00.000Z","none":null}',
  });

test('each part of a request is read as it would arrive', () =>
  withFake(api, async (ctx) => {
    beStub(ctx, Put, respond(204));
    await put(ctx);
    const fitting = [
      { params: { id: 7, rest: '' } },
      { query: { page: 2, tag: ['a', 1], on: true, other: undefined } },
      { query: { page: ['2'], tag: [/a/, () => true], other: [] } },
      { headers: { 'X-Role': 'admin', 'X-TRY': 3, 'x-list': ['a', 'b'], Other: undefined } },
      { headers: { 'X-Role': ' admin ', 'X-Try': /3/, 'X-List': (text) => text.length > 1 } },
      { body: { n: 5n, big: 9007199254740993n, at: new Date(0), none: null, other: undefined } },
    ];
    for (const where of fitting) assert.equal(ctx.count(Put, where), 1, Object.keys(where)[0]);
    assert.equal(ctx.count(Put, { headers: { 'X-Role': 'Admin' } }), 0);
    assert.equal(ctx.count(Dated, { body: new Map() }), 0);
  }));

test('a number in a body fits the text of a form, and not that of JSON', () =>
  withFake(api, { unmatched: respond(404) }, async (ctx) => {
    const send = async (body, headers?) =>
      (await fetch(`${ctx.url}/users/7/`, { method: 'PUT', body, headers })).status;
    for (const body of [{ n: 2 }, { n: 2, on: true, tag: [1, 2] }]) {
      const stub = beStub(ctx, Put, respond(204), { where: { body } });
      assert.equal(await send(new URLSearchParams('n=2&on=true&tag=1&tag=2')), 204);
      assert.equal(await send(new URLSearchParams('n=3&on=true&tag=1&tag=2')), 404);
      assert.equal(await send('{"n":"2","on":true,"tag":[1,2]}', { 'content-type': 'application/json' }), 404);
      stub.remove();
    }
  }));

test('a forbidden header is caught, whatever the case of its name', () => {
  const run = withFake(api, (ctx) => {
    beStub(ctx, Put, respond(204));
    beExpect(ctx, Put, respond(204), { where: { headers: { 'X-Role': 'admin' } }, times: 0 });
    return put(ctx);
  });
  return assert.rejects(run, { code: 'UNEXPECTED_REQUEST' });
});

test('what no request can match is refused', () =>
  withFake(api, { listen: false }, (ctx) => {
    const refused = [
      [{ params: { id: '' } }, /params\.id: a parameter is never empty/],
      [{ params: { id: undefined } }, /params\.id: it is undefined/],
      [{ params: '7' }, /params: expected an object/],
      [{ query: 'page=2' }, /query: expected a plain object/],
      [{ query: undefined }, /query: is missing/],
      [{ query: { page: null } }, /query\.page: expected text/],
      [{ query: { page: { size: 1 } } }, /query\.page: expected text/],
      [{ headers: new Headers({ a: 'b' }) }, /headers: expected a plain object/],
      [{ headers: { 'x role': 'a' } }, /'x role' is no header name/],
      [{ headers: { a: 'b', A: 'c' } }, /a is given twice/],
      [{ headers: { a: 'b\nc' } }, /headers\.a: Invalid character/],
      [{ headers: { a: [/b/] } }, /headers\.a: repeats are joined/],
      [{ body: { a: [Buffer.of(1)] } }, /body\.a\[0]: JSON cannot hold/],
      [{ body: { a: 2 ** 60 } }, /body\.a: .* write it as a bigint/],
    ];
    for (const [where, message] of refused)
      assert.throws(() => ctx.count(Put, where), { code: 'BAD_ARGUMENT', message });
    assert.throws(() => beStub(ctx, Join, noReply, { where: { op: 'join' } }), /op: it is a constant of Join/);
    assert.throws(() => beStub(ctx, Join, noReply, { where: { room: Number.NaN } }), /room: JSON cannot hold NaN/);
  }));

test('the JSON API answers 400 to a value that its field cannot hold', () =>
  withInspector(async ({ post }) => {
    for (const path of ['/api/stubs', '/api/expectations']) {
      const rule = (id) => post(path, { type: 'Ping', where: { id }, reply: { $type: 'Pong', value: 1 } });
      const { status, json } = await rule('seven');
      assert.deepEqual([status, json.error.code, (await rule(7)).status], [400, 'BAD_ARGUMENT', 201]);
      assert.match(json.error.message, /where can never match id: expected a whole number from 0 to 255/);
    }
  }));

test.run();
