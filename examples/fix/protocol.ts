import { defineProtocol, type Field, field, framing, message } from 'wirefake';

// FIX 4.4: tagged fields in any order, a length in text, a checksum, and sequence numbers that are given at send time.

const SOH = '\x01';
const text = field.text({ until: SOH });
const number = field.digits({ until: SOH });
const literal = (words: string) => field.constant(field.text(words.length), words);

const header = {
  sender: [49, field.echo(text, { from: 'target' })],
  target: [56, field.echo(text, { from: 'sender' })],
  sequence: [34, field.counter(number)],
  sent: [52, field.echo(text)],
} as const;

function layout<
  const Tags extends Record<string, readonly [number, Field<unknown, unknown, 'required' | 'optional' | 'filled'>]>,
>(type: string, tags: Tags) {
  const body = field.tagged(field.digits({ until: '=' }), { ...header, ...tags }, { other: text });
  return {
    begin: literal(`8=FIX.4.4${SOH}9=`),
    body: field.sized(field.between(`35=${type}${SOH}`, body), number),
    trailer: literal('10='),
    checksum: field.checksum(field.digits(3), 'sum8', { last: 'body' }),
    end: literal(SOH),
  };
}

const logon = layout('A', {
  encryption: [98, field.echo(number)],
  heartbeatSeconds: [108, field.echo(number)],
  reset: [141, field.optional(field.echo(text))],
  user: [553, field.optional(text)],
  password: [554, field.optional(text)],
});
const logout = layout('5', { reason: [58, field.optional(text)] });
const order = {
  clientOrderId: [11, field.echo(text)],
  symbol: [55, field.echo(text)],
  side: [54, field.echo(field.enum(text, { buy: '1', sell: '2' }))],
} as const;

export const LoggedOn = message('LoggedOn', logon);
export const LoggedOut = message('LoggedOut', logout);
export const Heartbeat = message('Heartbeat', layout('0', { testId: [112, field.optional(field.echo(text))] }));
export const Execution = message(
  'Execution',
  layout('8', {
    ...order,
    orderId: [37, text],
    executionId: [17, text],
    event: [150, field.enum(text, { new: '0', rejected: '8', trade: 'F' })],
    status: [39, field.enum(text, { new: '0', partlyFilled: '1', filled: '2', rejected: '8' })],
    left: [151, text],
    filled: [14, text],
    averagePrice: [6, text],
  }),
);

export const Logon = message('Logon', logon, { replies: [LoggedOn, LoggedOut] });
export const Logout = message('Logout', logout, { replies: [LoggedOut] });
export const TestRequest = message('TestRequest', layout('1', { testId: [112, text] }), { replies: [Heartbeat] });
export const NewOrder = message(
  'NewOrder',
  layout('D', { ...order, quantity: [38, text], price: [44, field.optional(text)] }),
  { replies: [Execution] },
);

export const fix = defineProtocol({
  name: 'fix',
  framing: framing.selfDelimiting(),
  requests: [Logon, Heartbeat, TestRequest, NewOrder, Logout],
  pushes: [Heartbeat, TestRequest, Execution],
  replyOrder: 'any',
});
