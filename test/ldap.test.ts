import assert from 'node:assert/strict';
import { Client, InvalidCredentialsError } from 'ldapts';
import { beExpect, beStub, noReply, withFake } from 'wirefake';
import { Bind, Bound, Done, Entry, ldap, Search, Unbind } from '../examples/ldap/protocol.js';
import { test } from './support/test.js';

const result = (code, diagnostic = '') => ({ result: { code, matchedDn: '', diagnostic } });

const withClient = (body) =>
  withFake(ldap, async (ctx) => {
    const client = new Client({ url: `ldap://${ctx.host}:${ctx.port}` });
    beExpect(ctx, Unbind, noReply);
    await body(ctx, client).finally(() => client.unbind());
  });

test('ldapts binds with the right password, and is refused with another', () =>
  withClient(async (ctx, client) => {
    beStub(ctx, Bind, Bound(result(49, 'wrong password')));
    beExpect(ctx, Bind, Bound(result(0)), { where: { bind: { dn: 'cn=app', auth: { password: 'sécret' } } } });
    await assert.rejects(client.bind('cn=app', 'guess'), InvalidCredentialsError);
    await client.bind('cn=app', 'sécret');
  }));

test('ldapts searches with a nested filter, and reads entries of short and long BER lengths', () =>
  withClient(async (ctx, client) => {
    const entry = (dn, values) => Entry({ entry: { dn, attributes: [{ type: 'mail', values }] } });
    const long = 'x'.repeat(70_000);
    const filter = {
      and: [{ equal: { attribute: 'ou', value: 'sales' } }, { not: { present: 'locked' } }, { kind: 'other' }],
    };
    beExpect(ctx, Search, [entry('cn=a', ['a@example.test']), entry('cn=b', ['b', long]), Done(result(0))], {
      where: { search: { base: 'dc=example', scope: 'sub', filter, attributes: ['mail'] } },
    });
    const found = await client.search('dc=example', {
      filter: '(&(ou=sales)(!(locked=*))(cn=a*))',
      attributes: ['mail'],
    });
    assert.deepEqual(found.searchEntries, [
      { dn: 'cn=a', mail: 'a@example.test' },
      { dn: 'cn=b', mail: ['b', long] },
    ]);
  }));

test('message ids of one and two bytes come back as they were sent', () =>
  withClient(async (ctx, client) => {
    const last = beExpect(ctx, Bind, Bound(result(0)), { times: 140 });
    for (let at = 0; at < 140; at++) await client.bind('cn=app', 'secret');
    assert.ok((await last).request.id > 128);
  }));

test.run();
