import { defineProtocol, field, framing, message } from 'wirefake';

// SMTP: a server that greets, lines of text, STARTTLS, and a phase in which the mail itself is one message.

const literal = (words: string) => field.constant(field.text(words.length), words);
const text = field.text('rest');
const code = field.digits(3);

/** A line of a reply that goes on. */
export const More = message('More', { code, dash: literal('-'), text });
export const Reply = message('Reply', { code, space: literal(' '), text });
export const Greeting = message('Greeting', { code: literal('220 '), text });
export const GoAhead = message('GoAhead', { code: literal('220 '), text });
export const SendMail = message('SendMail', { code: literal('354 '), text });

const answered = { replies: [More, Reply] };
const mailbox = { address: field.between('<', field.text({ until: '>' })), parameters: field.optional(text) };

export const Ehlo = message('Ehlo', { verb: literal('EHLO '), domain: text }, answered);
export const StartTls = message('StartTls', { verb: literal('STARTTLS') }, { replies: [GoAhead, Reply] });
export const MailFrom = message('MailFrom', { verb: literal('MAIL FROM:'), ...mailbox }, answered);
export const RcptTo = message('RcptTo', { verb: literal('RCPT TO:'), ...mailbox }, answered);
export const Data = message('Data', { verb: literal('DATA') }, { replies: [SendMail, Reply] });
export const Quit = message('Quit', { verb: literal('QUIT') }, answered);

/** As it is on the wire, where a line that starts with a dot has one more. */
export const Mail = message('Mail', { content: text }, answered);

export const smtp = defineProtocol({
  name: 'smtp',
  framing: framing.delimited({ end: '\r\n' }),
  requests: [Ehlo, StartTls, MailFrom, RcptTo, Data, Quit],
  pushes: [Greeting],
  phases: { mail: { framing: framing.delimited({ end: '\r\n.\r\n' }), requests: [Mail] } },
  transitions: [
    { after: GoAhead, tls: true },
    { after: SendMail, phase: 'mail' },
    { after: Mail, phase: 'start' },
  ],
});
