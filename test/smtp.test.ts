import assert from 'node:assert/strict';
import nodemailer from 'nodemailer';
import { beExpect, defineFake, fault, implement, withFake } from 'wirefake';
import {
  Ehlo,
  GoAhead,
  Greeting,
  Mail,
  MailFrom,
  More,
  RcptTo,
  Reply,
  SendMail,
  StartTls,
  smtp,
} from '../examples/smtp/protocol.js';
import { test } from './support/test.js';

const ok = Reply({ code: 250, text: 'ok' });

const mailServer = defineFake(smtp, (ctx) => {
  ctx.onConnect((connection) => connection.send(Greeting({ text: 'fake ready' })));
  implement(ctx, {
    Ehlo: [More({ code: 250, text: 'fake' }), Reply({ code: 250, text: 'STARTTLS' })],
    StartTls: GoAhead({ text: 'go ahead' }),
    MailFrom: ok,
    RcptTo: ok,
    Data: SendMail({ text: 'go on' }),
    Mail: ok,
    Quit: fault.close(Reply({ code: 221, text: 'bye' })),
  });
});

function send({ host, port, tls }, to = 'to@example.test') {
  const transport = nodemailer.createTransport({ host, port, requireTLS: true, tls, name: 'client.test' });
  return transport.sendMail({ from: 'from@example.test', to, subject: 'Your export', text: 'It is ready.' });
}

for (const [name, tls] of [
  ['after STARTTLS', undefined],
  ['after STARTTLS with a client certificate', { mutual: true }],
]) {
  test(`nodemailer sends through a fake that greets, ${name}`, () =>
    withFake(mailServer, { tls }, async (ctx) => {
      const sender = beExpect(ctx, MailFrom, ok, { where: { address: 'from@example.test' } });
      const mail = beExpect(ctx, Mail, Reply({ code: 250, text: 'queued as 42' }), { after: sender });
      const info = await send(ctx);
      assert.deepEqual([ctx.count(Ehlo), ctx.count(StartTls)], [2, 1]);
      assert.deepEqual([info.accepted, info.response], [['to@example.test'], '250 queued as 42']);
      assert.match((await mail).request.content, /^Subject: Your export\r$[\s\S]*It is ready\./m);
    }));
}

test('nodemailer sends in plain text where STARTTLS is not offered, and a line of the mail is no command', () =>
  withFake(mailServer, async (ctx) => {
    beExpect(ctx, Ehlo, ok);
    beExpect(ctx, Mail, ok, { where: { content: /\r\nQUIT\r\n\.\.\r\nend$/ } });
    const mail = { from: 'from@example.test', to: 'to@example.test', text: 'QUIT\n.\nend' };
    await nodemailer.createTransport({ host: ctx.host, port: ctx.port, name: 'client.test' }).sendMail(mail);
    assert.equal(ctx.count(StartTls), 0);
  }));

test('nodemailer sends nothing if STARTTLS is refused', () =>
  withFake(mailServer, async (ctx) => {
    beExpect(ctx, StartTls, Reply({ code: 454, text: 'not now' }));
    beExpect(ctx, MailFrom, ok, { times: 0 });
    await assert.rejects(send(ctx), /454 not now/);
  }));

test('nodemailer reports the one recipient that was refused', () =>
  withFake(mailServer, async (ctx) => {
    beExpect(ctx, RcptTo, Reply({ code: 550, text: 'no such user' }), { where: { address: /^gone@/ } });
    const info = await send(ctx, 'to@example.test, gone@example.test');
    assert.deepEqual([info.accepted, info.rejected], [['to@example.test'], ['gone@example.test']]);
  }));

test('nodemailer reports a connection that is reset in mid-mail', () =>
  withFake(mailServer, async (ctx) => {
    beExpect(ctx, Mail, fault.reset());
    await assert.rejects(send(ctx), /ECONNRESET/);
  }));

test.run();
