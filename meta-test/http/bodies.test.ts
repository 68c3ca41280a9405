import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { beExpect, beStub, startFake, withFake } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { test } from '../../test/support/test.js';

const timeout = 60_000;
const Post = route('Post', 'POST /plain');
const Japanese = route('Japanese', 'POST /japanese', { charset: 'Shift_JIS' });
const Raw = route('Raw', 'POST /raw', { raw: true });
const Upload = route('Upload', 'POST /upload', { decode: ({ parts }) => ({ names: parts?.map(({ name }) => name) }) });
const site = httpProtocol({ name: 'site', requests: [Post, Japanese, Raw, Upload] });

const FORM = 'application/x-www-form-urlencoded';
const hex = (digits) => Buffer.from(digits, 'hex');
const post = (ctx, path, type, body, headers = {}) =>
  fetch(ctx.url + path, { method: 'POST', headers: { ...(type && { 'content-type': type }), ...headers }, body });

/** Gives `body` a function that posts, and gives the request as the test sees it. */
const withSite = (body) =>
  withFake(site, { timeout }, (ctx) => {
    for (const type of site.requests) beStub(ctx, type, respond(204));
    return body(async (...args) => {
      assert.equal((await post(ctx, ...args)).status, 204, `${args}`);
      return ctx.requests().at(-1);
    }, ctx);
  });

async function refusal(type, body) {
  const ctx = await startFake(site, { timeout });
  assert.equal((await post(ctx, '/plain', type, body)).status, 400);
  return ctx.stop().then(assert.fail, (error) => error);
}

test('a form or text in another character set reaches the test, and can be sent again', () =>
  withSite(async (seen, ctx) => {
    const xml = '<?xml version="1.0" encoding="ISO-8859-2"?><a>';
    for (const [path, type, sent, body] of [
      ['/plain', `${FORM}; charset=ISO-8859-1`, 'name=Ren%E9', { name: 'René' }],
      ['/plain', FORM, 'name=Ren%E9+%80', { name: 'René €' }],
      ['/plain', FORM, Buffer.from('name=Ren\xe9', 'latin1'), { name: 'René' }],
      ['/plain', FORM, 'name=René', { name: 'René' }],
      ['/plain', FORM, '_charset_=koi8-r&%C1=%C2', { _charset_: 'koi8-r', а: 'б' }],
      ['/plain', `${FORM};charset="Shift_JIS"`, 'q=%83%7C%83A', { q: 'ポア' }],
      ['/japanese', FORM, 'q=%83%7C', { q: 'ポ' }],
      ['/japanese', 'text/plain', hex('837c'), 'ポ'],
      ['/plain', 'text/plain; charset=windows-1252', hex('80'), '€'],
      ['/plain', 'text/plain', hex('fffee565'), '日'],
      ['/plain', 'text/plain; charset=cp850', hex('82'), 'é'],
      ['/plain', 'text/plain; charset=IBM037', hex('c1c3d4c5'), 'ACME'],
      ['/plain', 'application/xml', Buffer.from(`${xml}\xa3`, 'latin1'), `${xml}Ł`],
      ['/plain', 'application/json; charset=utf-16le', Buffer.from('["é"]', 'utf16le'), ['é']],
    ]) {
      const request = await seen(path, type, sent);
      assert.deepEqual(request.body, body, type);
      await ctx.call(request);
      assert.deepEqual(ctx.requests().at(-1).body, body, type);
    }
    assert.equal((await seen('/plain', 'text/plain; charset=iso-2022-jp', hex('1b2442467c1b2842'))).body, '日');
  }));

test('a query is UTF-8 if it can be, or else in the set of its route, of its body, or of Windows', () =>
  withSite(async (seen) => {
    assert.deepEqual((await seen('/plain?name=Ren%C3%A9')).query, { name: 'René' });
    assert.deepEqual((await seen('/plain?name=Ren%E9')).query, { name: 'René' });
    assert.deepEqual((await seen('/plain?name=%A3', 'text/plain; charset=iso-8859-2', 'a')).query, { name: 'Ł' });
    assert.deepEqual((await seen('/japanese?q=%C3%A9')).query, { q: 'ﾃｩ' });
    assert.throws(() => route('R', 'GET /', { charset: 'klingon' }), { message: /charset must name/ });
  }));

test('a response is written in the set that its content type names', () =>
  withFake(site, { timeout }, async (ctx) => {
    beExpect(ctx, Post, respond(200, 'ポ', { 'content-type': 'text/plain; charset=shift_jis' }));
    assert.deepEqual(Buffer.from(await (await post(ctx, '/plain')).arrayBuffer()), hex('837c'));
  }));

test('a body that is not what its type says fails the test', async () => {
  const numbered = (one) => Array.from({ length: 100_001 }, (_, at) => one(at));
  const part = '--b\r\ncontent-disposition: form-data; name="a"\r\n\r\n1\r\n';
  for (const [type, body, message, code = 'BAD_BODY'] of [
    [`${FORM}; charset=utf-8`, 'a=%E9', /not percent-encoded UTF-8/],
    ['text/plain; charset=utf-8', hex('e9'), /cannot be read as 'utf-8'/],
    ['text/plain; charset=shift_jis', hex('83'), /cannot be read as 'shift_jis'/],
    ['application/json', hex('22e922'), /cannot be read as 'utf-8'/],
    ['multipart/form-data', `${part}--b--`, /names no boundary/],
    ['multipart/form-data; boundary=c', `${part}--b--`, /lacks the line '--c'/],
    ['multipart/form-data; boundary=b', part, /lacks the line '--b--'/],
    ['multipart/form-data; boundary=b', '--b\r\nvalue\r\n--b--', /'value' among its headers/],
    ['multipart/form-data; boundary=b', `${part.repeat(10_001)}--b--`, /more than 10000 parts/, 'LIMIT_EXCEEDED'],
    ['application/json', '7'.repeat(1_000_000), /more than 10000 digits/, 'LIMIT_EXCEEDED'],
    ['application/json', `[${numbered((at) => `{"${at}" :1}`)}]`, /a new name/, 'LIMIT_EXCEEDED'],
    [
      'application/json',
      `[${Array(100).fill(`{${numbered((at) => `"${at}":{}`).slice(0, 1000)}}`)}]`,
      /wide object/,
      'LIMIT_EXCEEDED',
    ],
    ['application/json', `[${numbered(() => '12345678901234567')}]`, /a bigint/, 'LIMIT_EXCEEDED'],
    ['application/json', '{12345678901234567 :1}', /is not JSON/],
    ['application/json', '[012345678901234567]', /is not JSON/],
    ['application/json', '[12345678901234567 1]', /is not JSON.* 19/],
  ]) {
    const error = await refusal(type, body);
    assert.match(error.message, message);
    assert.equal(error.code, code);
  }
});

test('long whole numbers stay exact beside many escapes, many records and digits in text', () =>
  withSite(async (seen) => {
    const text = '\n"12345678901234567\\'.repeat(3) + '\n'.repeat(6_000_000);
    const rows = Array(100_001).fill({ same: 1 });
    const body = `{"text":${JSON.stringify(text)},"__proto__":[-12345678901234567,1234567890123456,0.12345678901234567,12345678901234567e0],"rows":${JSON.stringify(rows)}}`;
    const got = (await seen('/plain', 'application/json', body)).body;
    assert.ok(got.text === text);
    assert.equal(got.rows.length, rows.length);
    assert.deepEqual(Object.getOwnPropertyDescriptor(got, '__proto__').value, [
      -12345678901234567n,
      1234567890123456,
      Number('0.12345678901234567'),
      Number('12345678901234567'),
    ]);
  }));

test('a raw route has the bytes that came, whatever they claim to be', () =>
  withSite(async (seen, ctx) => {
    assert.deepEqual((await seen('/raw', 'application/json', '{"a":')).body, Buffer.from('{"a":'));
    assert.deepEqual((await seen('/raw', 'multipart/form-data', 'x')).body, Buffer.from('x'));
    assert.deepEqual((await seen('/raw')).body, Buffer.alloc(0));
    const packed = await seen('/raw', 'text/plain', gzipSync('a'), { 'content-encoding': 'gzip' });
    assert.deepEqual(packed.body, gzipSync('a'));
    await ctx.call(packed);
    assert.deepEqual(ctx.requests().at(-1).body, packed.body);
    beExpect(ctx, Raw, respond(422), { where: { body: '{' } });
    assert.equal((await post(ctx, '/raw', 'application/json', '{')).status, 422);
    assert.throws(() => beStub(ctx, Raw, respond(200), { where: { body: { a: 1 } } }), { code: 'BAD_ARGUMENT' });
  }));

test('a multipart body stays a Buffer, with its parts beside it for the test, its where and its decode', () =>
  withSite(async (seen, ctx) => {
    const form = new FormData();
    const picture = Buffer.from('\x89PNG\r\n--\r\n\r\n', 'latin1');
    form.append('title', 'Süd\r\nzwei');
    form.append('empty', '');
    form.append('a "b"', new Blob([picture], { type: 'image/png' }), 'ü; x.png');
    const request = await seen('/plain', undefined, form);
    assert.ok(Buffer.isBuffer(request.body));
    assert.deepEqual(Object.keys(request), ['$type', 'params', 'query', 'headers', 'body']);
    assert.deepEqual(
      request.parts.map(({ name, filename, text }) => [name, filename, text]),
      [
        ['title', undefined, 'Süd\r\nzwei'],
        ['empty', undefined, ''],
        ['a "b"', 'ü; x.png', undefined],
      ],
    );
    assert.deepEqual([request.parts[2].body, request.parts[2].headers['content-type']], [picture, 'image/png']);
    assert.deepEqual((await seen('/upload', undefined, form)).names, ['title', 'empty', 'a "b"']);

    const asking = (title) => ({ parts: [{ text: title }, {}, { headers: { 'Content-Type': 'image/png' } }] });
    beExpect(ctx, Post, respond(500), { where: asking(/^Nord/), times: 0 });
    beExpect(ctx, Post, respond(201), { where: asking(/^Süd/) });
    assert.equal((await post(ctx, '/plain', undefined, form)).status, 201);
    assert.throws(() => beStub(ctx, Post, respond(200), { where: { parts: [{ value: 'a' }] } }), /a part has name/);

    const mail =
      "preamble\n--b \n\nbare\n--b\nContent-Disposition: attachment;\n filename*=ISO-8859-1''%E9+\n\n--bx\n--b--\nend";
    const { parts } = await seen('/plain', 'multipart/mixed; boundary="b"', mail);
    assert.deepEqual([parts[0].text, parts[1].filename, `${parts[1].body}`], ['bare', 'é+', '--bx']);
  }));

test.run();
