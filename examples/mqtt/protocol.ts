import { defineProtocol, field, framing, message } from 'wirefake';

// MQTT 3.1.1 up to QoS 1: a varint length, a first byte that is half constant, and pushes.

const { u8, u16be } = field;
const string = field.text(u16be, { encoding: 'utf8' });
const type = (byte: number) => field.constant(u8, byte);

export const ConnAck = message('ConnAck', { type: type(0x20), sessionPresent: field.bool, code: u8 });
export const PubAck = message('PubAck', { type: type(0x40), id: field.echo(u16be) });
export const SubAck = message('SubAck', { type: type(0x90), id: field.echo(u16be), granted: field.array(u8, 'rest') });
export const UnsubAck = message('UnsubAck', { type: type(0xb0), id: field.echo(u16be) });
export const PingResp = message('PingResp', { type: type(0xd0) });

const flagged = (name: string) => (earlier: { has: Record<string, unknown> }) => earlier.has[name];

export const Connect = message(
  'Connect',
  {
    type: type(0x10),
    protocol: field.constant(string, 'MQTT'),
    level: u8,
    has: field.bits(u8, {
      user: 'flag',
      password: 'flag',
      retain: 'flag',
      qos: 2,
      will: 'flag',
      clean: 'flag',
      spare: 1,
    }),
    keepAlive: u16be,
    clientId: string,
    will: field.when(flagged('will'), field.struct({ topic: string, payload: field.bytes(u16be) })),
    user: field.when(flagged('user'), string),
    password: field.when(flagged('password'), string),
  },
  { replies: [ConnAck] },
);

export const Publish = message(
  'Publish',
  {
    flags: field.bits(field.constant(u8, 0x30, { mask: 0xf0 }), { dup: 'flag', qos: 2, retain: 'flag' }),
    topic: string,
    id: field.when(({ flags }: { flags: { qos: number } }) => flags.qos > 0, field.counter(u16be)),
    payload: field.bytes('rest'),
  },
  { replies: [PubAck], optionalReply: ({ flags }) => flags.qos === 0 },
);

export const Subscribe = message(
  'Subscribe',
  { type: type(0x82), id: u16be, filters: field.array(field.struct({ topic: string, qos: u8 }), 'rest') },
  { replies: [SubAck] },
);
export const Unsubscribe = message(
  'Unsubscribe',
  { type: type(0xa2), id: u16be, topics: field.array(string, 'rest') },
  { replies: [UnsubAck] },
);
export const PingReq = message('PingReq', { type: type(0xc0) }, { replies: [PingResp] });
export const Disconnect = message('Disconnect', { type: type(0xe0) });

export const mqtt = defineProtocol({
  name: 'mqtt',
  framing: framing.lengthPrefixed({ offset: 1, length: field.varint }),
  requests: [Connect, Publish, PubAck, Subscribe, Unsubscribe, PingReq, Disconnect],
  pushes: [Publish],
  replyOrder: 'any',
});
