import assert from 'node:assert/strict';
import pg from 'pg';
import { beExpect, defineFake, implement, noReply, withFake } from 'wirefake';
import * as sql from '../examples/postgres/protocol.js';
import { test } from './support/test.js';

const ready = sql.Ready({ status: 'idle' });
const columns = sql.Columns({
  columns: [
    { name: 'id', typeId: 23 },
    { name: 'note', typeId: 25 },
  ],
});
const rows = [sql.Row({ cells: ['1', 'é'] }), sql.Row({ cells: ['2', null] }), sql.Complete({ tag: 'SELECT 2' })];
const asRead = [
  { id: 1, note: 'é' },
  { id: 2, note: null },
];

const database = defineFake(sql.postgres, (ctx) => {
  implement(ctx, {
    AskTls: sql.TlsAccepted(),
    Startup: sql.AskPassword(),
    Password: [sql.Authenticated(), ready],
    Query: [columns, ...rows, ready],
    Parse: sql.Parsed(),
    Bind: sql.Bound(),
    Describe: columns,
    Execute: rows,
    Sync: ready,
    Terminate: noReply,
  });
});

async function open({ host, port }, ssl) {
  const client = new pg.Client({ host, port, ssl, user: 'app', password: 'secret', database: 'shop' });
  await client.connect();
  return client;
}

for (const secure of [false, true]) {
  test(`pg signs in and queries, ${secure ? 'after a switch to TLS' : 'in plain text'}`, () =>
    withFake(database, async (ctx) => {
      const startup = beExpect(ctx, sql.Startup, sql.AskPassword());
      beExpect(ctx, sql.Password, [sql.Authenticated(), ready], { where: { password: 'secret' } });
      beExpect(ctx, sql.Bind, sql.Bound(), { where: { values: ['7', null] } });
      const client = await open(ctx, secure && { ca: ctx.tls.ca });
      assert.equal(Boolean(client.connection.stream.authorized), secure);
      assert.deepEqual((await startup).request.settings.slice(0, 2), [
        { key: 'user', value: 'app' },
        { key: 'database', value: 'shop' },
      ]);
      assert.deepEqual((await client.query('select id, note from orders')).rows, asRead);
      assert.deepEqual((await client.query('select $1, $2', [7, null])).rows, asRead);
      await client.end();
    }));
}

test('pg reports an error with its code, and a server without TLS', () =>
  withFake(database, async (ctx) => {
    beExpect(ctx, sql.Query, [
      sql.Failed({ report: { severity: 'ERROR', code: '42P01', message: 'no such table' } }),
      ready,
    ]);
    const client = await open(ctx);
    await assert.rejects(client.query('select 1 from nowhere'), { code: '42P01', message: 'no such table' });
    await client.end();
    beExpect(ctx, sql.AskTls, sql.TlsRefused());
    await assert.rejects(open(ctx, { ca: ctx.tls.ca }), /does not support SSL/);
  }));

test.run();
