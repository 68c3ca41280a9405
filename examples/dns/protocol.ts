import { defineProtocol, field, framing, message } from 'wirefake';

// DNS, with the same messages over UDP and over TCP. Names are not compressed, so a pointer cannot be read.

const { u8, u16be, u32be } = field;
const string = field.text(u8);
const name = field.map(field.array(string, { until: '\0' }), {
  decode: (labels) => labels.join('.'),
  encode: (dotted: string) => dotted.split('.').filter(Boolean),
});
const ipv4 = field.map(field.array(u8, 4), {
  decode: (parts) => parts.join('.'),
  encode: (dotted: string) => dotted.split('.').map(Number),
});
const type = field.enum(u16be, { A: 1, CNAME: 5, MX: 15, TXT: 16 }, { open: true });

const data = field.choice(
  { from: 'type' },
  {
    address: ['A', ipv4],
    alias: ['CNAME', name],
    mail: ['MX', field.struct({ priority: u16be, exchange: name })],
    texts: ['TXT', field.array(string, 'rest')],
  },
  { other: field.bytes('rest') },
);
const record = field.struct({ name, type, class: u16be, ttl: u32be, data: field.sized(data, u16be) });
const question = field.struct({ name, type, class: u16be });

// The top bit of the third byte tells an answer from a query.
const flags = (top: number) =>
  field.bits(field.constant(u8, top, { mask: 0x80 }), {
    opcode: 4,
    authoritative: 'flag',
    truncated: 'flag',
    recurse: 'flag',
  });

const sections = {
  questionCount: field.constant(u16be, 1),
  answerCount: u16be,
  authorityCount: u16be,
  additionalCount: u16be,
  question: field.echo(question),
  answers: field.array(record, { from: 'answerCount' }),
  authorities: field.array(record, { from: 'authorityCount' }),
  additionals: field.array(record, { from: 'additionalCount' }),
};

export const Answer = message('Answer', {
  id: field.echo(u16be),
  flags: flags(0x80),
  status: field.bits(u8, { recursive: 'flag', spare: 3, code: 4 }),
  ...sections,
});
export const Query = message('Query', { id: u16be, flags: flags(0), status: u8, ...sections }, { replies: [Answer] });

export const dnsOverUdp = defineProtocol({ name: 'dns', framing: framing.datagram(), requests: [Query] });

export const dnsOverTcp = defineProtocol({
  name: 'dns',
  framing: framing.lengthPrefixed({ length: u16be }),
  requests: [Query],
  replyOrder: 'any',
});
