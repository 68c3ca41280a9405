import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beStub, defineProtocol, field, framing, message, withFake } from 'wirefake';
import { FramedLine } from '../../src/client/framed-line.js';
import { framedServing } from '../../src/fake-server/connections/framed-transport.js';
import { checkTape } from '../../src/tape/drift/check-tape.js';
import { test } from '../../test/support/test.js';
import { entriesOf, timeout, withTapePath, withUpstream } from './rig.js';

const prefixed = framing.lengthPrefixed({ length: field.u16be });
const text = field.text(field.u8);
const Session = message('Session', {
  op: field.constant(field.u8, 0x81),
  password: field.echo(text),
  again: text,
  note: text,
  raw: field.bytes(field.u8),
  pin: field.u16be,
  token: field.text(12),
});
const Login = message(
  'Login',
  { op: field.constant(field.u8, 1), user: text, password: text, card: field.struct({ pin: field.u16be }) },
  { replies: [Session] },
);
const Balance = message('Balance', {
  op: field.constant(field.u8, 0x82),
  amount: field.packed({ digits: 7, scale: 2 }),
});
const Query = message('Query', { op: field.constant(field.u8, 2), auth: text }, { replies: [Balance] });
const bank = defineProtocol({ name: 'bank', framing: prefixed, requests: [Login, Query] });
const redact = ['Password', 'card.pin', 'Session.token', 'amount'];

function serveBank(real, token) {
  beStub(real, Login, ({ password, card }) =>
    Session({ again: password, note: `Hello, ${password}!`, raw: Buffer.from(`<${password}>`), pin: card.pin, token }),
  );
  beStub(real, Query, ({ auth }) => Balance({ amount: auth === `token ${token}` ? '4711.42' : assert.fail(auth) }));
}

async function logIn(ctx, password, pin = 9753) {
  const session = await ctx.call(Login({ user: 'ann', password, card: { pin } }));
  return { session, balance: await ctx.call(Query({ auth: `token ${session.token}` })) };
}

const recordBank = (path) =>
  withUpstream(bank, { tape: { path, redact } }, (ctx, real) => {
    serveBank(real, 'tok-Zebra-77');
    return logIn(ctx, 'hunter-two');
  });

test('a secret is nowhere on the tape: not echoed, repeated, inside text or bytes, nor sent back later', () =>
  withTapePath(async (path) => {
    const { session } = await recordBank(path);
    assert.equal(session.token, 'tok-Zebra-77');
    const lines = JSON.stringify(entriesOf(path));
    for (const secret of ['hunter', Buffer.from('hunter').toString('hex'), '9753', 'Zebra', '4711']) {
      assert.ok(!lines.includes(secret), `${secret} is in ${lines}`);
    }
    assert.deepEqual(entriesOf(path)[0].answer[0].note, { $redacted: ['Hello, ', { $redacted: 'password' }, '!'] });
  }));

test("a replay gives back the client's own secrets, and stand-ins for the server's", () =>
  withTapePath(async (path) => {
    await recordBank(path);
    assert.deepEqual(await withFake(bank, { tape: { path, redact } }, (ctx) => logIn(ctx, 'other', 1111)), {
      session: Session({
        password: 'other',
        again: 'other',
        note: 'Hello, other!',
        raw: Buffer.from('<other>'),
        pin: 1111,
        token: '000-00000-01',
      }),
      balance: Balance({ amount: '0.00' }),
    });
  }));

test('a field that only repeats a secret must still match, and a miss shows no secret', () =>
  withTapePath(async (path) => {
    await recordBank(path);
    const replay = (body) => withFake(bank, { tape: { path, redact } }, body);
    const stolen = replay(async (ctx) => {
      await ctx.call(Login({ user: 'ann', password: 'x', card: { pin: 1 } }));
      await ctx.call(Query({ auth: 'token of-another' }));
    });
    await assert.rejects(stolen, { code: 'TAPE_MISS', message: /auth: recorded <redacted>, got 'token of-another'/ });
    await assert.rejects(
      replay((ctx) => ctx.call(Login({ user: 'bob', password: 'hunter-two', card: { pin: 9753 } }))),
      /\n {2}{ user: 'bob', password: <redacted>, card: { pin: <redacted> } }\n/,
    );
  }));

test("a check wants the client's secrets before it sends anything, and learns the server's", () =>
  withTapePath(async (tape) => {
    await recordBank(tape);
    await withFake(bank, { timeout }, async (real) => {
      serveBank(real, 'a-new-token');
      const check = (secrets) => checkTape({ protocol: bank, tape, address: real, timeout, secrets });
      await assert.rejects(check({}), { code: 'BAD_ARGUMENT', message: /give a secret for each of password, pin$/ });
      assert.equal(real.count(), 0);
      assert.deepEqual(await check({ password: 'live-one', pin: '2468' }), { exchanges: 2, differences: [] });
      assert.deepEqual(real.requests(Login), [Login({ user: 'ann', password: 'live-one', card: { pin: 2468 } })]);
    });
  }));

const asJson = {
  decode: (body) => JSON.parse(body.toString()),
  encode: (fields) => Buffer.from(JSON.stringify(fields)),
};
const Out = message.custom<'Out', object>('Out', asJson);
const In = message.custom<'In', object, object, [typeof Out]>('In', asJson, { replies: [Out] });
const loose = defineProtocol({ name: 'loose', framing: prefixed, requests: [In] });

/** Records one exchange of messages with no declared shape, and gives the tape's text and the replayed reply. */
async function roundTrip(tape, request, reply, replayed = request) {
  await withUpstream(
    loose,
    { tape: { ...tape, mode: 'record' } },
    (ctx, real) => beStub(real, In, Out(reply)) && ctx.call(In(request)),
  );
  return {
    file: readFileSync(tape.path, 'utf8'),
    reply: await withFake(loose, { tape }, (ctx) => ctx.call(In(replayed))),
  };
}

test('names reach into messages of no declared shape, and a secret is found in other spellings', () =>
  withTapePath(async (path) => {
    const request = (key, date) => ({ headers: { authorization: `Bearer ${key}`, date }, list: [{ cvv: '737' }] });
    const reply = (key) => ({ seen: [key, `/a?k=${encodeURIComponent(key)}`, btoa(key), '737'], count: 737 });
    const tape = { path, redact: ['headers.Authorization', 'list.cvv'], ignore: ['headers.date'] };
    const result = await roundTrip(tape, request('open/sesame', 1), reply('open/sesame'), request('other/key!', 2));
    for (const secret of ['sesame', btoa('open/sesame'), '"737"']) assert.ok(!result.file.includes(secret), secret);
    assert.deepEqual(result.reply, Out(reply('other/key!')));
  }));

test('a short secret is taken out of a field of the same name, which must still match', () =>
  withTapePath(async (path) => {
    const tape = { path, redact: ['card.cvv'] };
    const request = (cvv, spare) => ({ card: { cvv }, spare: { cvv: spare } });
    const { file, reply } = await roundTrip(tape, request(737, 737), { cvv: 737 }, request(111, 111));
    assert.doesNotMatch(file, /:737/);
    assert.deepEqual(reply, Out({ cvv: 111 }));
    await assert.rejects(roundTrip(tape, request(737, 737), {}, request(111, 222)), { code: 'TAPE_MISS' });
  }));

test('a name covers keys that are paths themselves, and not the message that shares it', () =>
  withTapePath(async (path) => {
    const request = { 'PID-5.1': 'Quimby', 'PID-5[2].1': 'Zelda', 'PID-55.1': 'kept' };
    const { file } = await roundTrip({ path, redact: ['PID-5', 'in'] }, request, { ok: true });
    assert.deepEqual([/Quimby|Zelda/.test(file), file.includes('"PID-55.1":"kept"')], [false, true]);
  }));

test('an echo that the upstream left out is not added, live or in replay', () =>
  withTapePath(async (tape) => {
    const encode = (fields) => Buffer.from(JSON.stringify(fields, (_, value) => value ?? undefined));
    const Reply = message.custom<'Reply', object>('Reply', { ...asJson, encode, echo: ['pan', 'trace'] });
    const Ask = message.custom<'Ask', object, object, [typeof Reply]>('Ask', asJson, { replies: [Reply] });
    const protocol = defineProtocol({ name: 'switch', framing: prefixed, requests: [Ask] });
    const ask = async (ctx) => assert.deepEqual(await ctx.call(Ask({ pan: '4111', trace: 7 })), Reply({ trace: 7 }));
    await withUpstream(protocol, { tape }, (ctx, real) => beStub(real, Ask, Reply({ pan: null })) && ask(ctx));
    await withFake(protocol, { tape }, ask);
    await withFake(protocol, { timeout }, async (real) => {
      beStub(real, Ask, Reply({ pan: null }));
      assert.deepEqual((await checkTape({ protocol, tape, address: real, timeout })).differences, []);
    });
  }));

test('where a transport says that a field is secret in part, the rest stays, and a check follows the session', () =>
  withTapePath(async (tape) => {
    const split = (_, text) => text.split(/(?<==)([^;]+)/);
    const protocol = {
      ...loose,
      transport: {
        ...framedServing,
        schemes: ['tcp'],
        dial: FramedLine.dial,
        tapeFields: { redact: ['jar', 'set'], split },
      },
    };
    const serve = (real, sid) =>
      beStub(real, In, ({ jar }) =>
        Out(jar ? { seen: jar.slice(-sid.length), ok: jar.endsWith(sid) } : { set: ['theme=dark', `sid=${sid}`] }),
      );
    const visit = async (ctx) => {
      const { set } = await ctx.call(In({}));
      return [set, await ctx.call(In({ jar: set.join('; ') }))];
    };
    await withUpstream(protocol, { tape }, (ctx, real) => serve(real, 'zebra') && visit(ctx));
    assert.doesNotMatch(readFileSync(tape, 'utf8'), /zebra|dark/);
    assert.deepEqual(await withFake(protocol, { tape }, visit), [
      ['theme=0001', 'sid=00001'],
      Out({ seen: '00001', ok: true }),
    ]);
    await withFake(protocol, { timeout }, async (real) => {
      serve(real, 'another');
      assert.deepEqual(await checkTape({ protocol, tape, address: real, timeout }), { exchanges: 2, differences: [] });
    });
  }));

test('a secret in a key, or in part of one, is taken out and put back', () =>
  withTapePath(async (path) => {
    const request = (pan) => ({ pan, limits: { [pan]: 5, other: 6 } });
    const reply = (pan) => ({ cards: { [pan]: 1, [`card:${pan}`]: 2 } });
    const [pan, other] = ['4111111111111111', '5500000000000004'];
    const result = await roundTrip({ path, redact: ['pan'] }, request(pan), reply(pan), request(other));
    assert.doesNotMatch(result.file, /4111/);
    assert.deepEqual(result.reply, Out(reply(other)));
    const changed = { pan, limits: { [other]: 5, other: 6 } };
    await assert.rejects(roundTrip({ path, redact: ['pan'] }, request(pan), {}, changed), { code: 'TAPE_MISS' });
  }));

test('any JSON replays as it was recorded, even if it looks like a marker, and its secret stays off the tape', () =>
  withTapePath((path) => {
    const odd = fc.constantFrom(
      { $redacted: 'x' },
      { $$redacted: [1] },
      { $bytes: 'zz' },
      JSON.parse('{"__proto__":1}'),
    );
    const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), odd).map((json) => JSON.parse(JSON.stringify(json)));
    const secret = fc.string({ unit: 'grapheme', maxLength: 5 }).map((tail) => `s3cr3t${tail}`);
    const property = fc.asyncProperty(value, value, secret, async (asked, told, key) => {
      const reply = { told, within: `(${key})${key}` };
      const result = await roundTrip({ path, redact: ['In.secretKey'] }, { asked, secretKey: key }, reply);
      assert.deepEqual(result.reply, Out(reply));
      assert.ok(!result.file.includes('s3cr3t'));
    });
    return fc.assert(property, { seed: 6, numRuns: 60 });
  }));

test('a secret is found in each usual variant of a spelling, and a request that holds one replays', () =>
  withTapePath(async (path) => {
    const variants = (key) => [
      `/next?${new URLSearchParams({ key })}`,
      encodeURIComponent(key).replace(/%../g, (code) => code.toLowerCase()),
      ...['hex', 'base64', 'base64url'].map((encoding) => Buffer.from(key).toString(encoding)),
      JSON.stringify(key),
      JSON.stringify(key).replaceAll('/', '\\/').replace('é', '\\u00e9'),
    ];
    const request = (key) => ({ key, seen: variants(key) });
    const key = 'open "sésame"/now!?>';
    const { file } = await roundTrip({ path, redact: ['key'] }, request(key), {}, request('é other/"one"'));
    assert.deepEqual(
      variants(key).filter((text) => file.includes(JSON.stringify(text))),
      [],
    );
  }));

test('a secret may be long, and so may the text around one', () =>
  withTapePath(async (path) => {
    const long = 'scan'.repeat(10_000);
    const tape = { path, redact: ['key'] };
    const { file } = await roundTrip(tape, { key: long }, { note: `<${long}>` });
    assert.ok(!file.includes('scan'));
    const request = (key) => ({ key, page: `${long}${key}.` });
    const { reply } = await roundTrip(tape, request('sesame-7'), { ok: true }, request('another'));
    assert.deepEqual(reply, Out({ ok: true }));
  }));

test('a request that differs around many secrets is a miss, and no hang', () =>
  withTapePath(async (path) => {
    const request = (end) => ({ key: 'sesame', list: `${'sesame,'.repeat(40)}${end}` });
    const run = roundTrip({ path, redact: ['key'] }, request('a'), {}, request(`${','.repeat(40)}b`));
    await assert.rejects(run, { code: 'TAPE_MISS' });
  }));

test('a secret is not left in the keys of a redacted field', () =>
  withTapePath(async (path) => {
    const pan = '4111111111111111';
    const cards = { [pan]: { cvv: '737' }, '5500000000000004': { cvv: '123' } };
    const { file, reply } = await roundTrip({ path, redact: ['cards'] }, { cards }, { cards });
    assert.doesNotMatch(file, /4111|5500/);
    assert.deepEqual(reply, Out({ cards }));
  }));

test('a name that redacts nothing, yet stands in text that has no fields, gives a warning', () =>
  withTapePath(async (path) => {
    const warned = once(process, 'warning');
    await roundTrip(
      { path, redact: ['pin', 'key', 'body.Password'] },
      { key: 1, body: '<password>x</password> key=1 spin=2' },
      {},
    );
    assert.match((await warned)[0].message, /body.Password names no field.* inside In.body/);
  }));

test.run();
