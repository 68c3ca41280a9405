import { STATES } from './api-types.js';
import { OPERATORS } from './where-json.js';

/** A JSON Schema. */
export interface Schema {
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly [keyword: string]: unknown;
}

export const text = (description: string): Schema => ({ type: 'string', description });
export const whole = (description: string): Schema => ({ type: 'integer', description });
export const flag = (description: string): Schema => ({ type: 'boolean', description });
export const listOf = (items: Schema): Schema => ({ type: 'array', items });
export const ref = (name: keyof typeof schemas): Schema => ({ $ref: `#/components/schemas/${name}` });

const named = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });
const open = (description: string): Schema => ({ type: 'object', additionalProperties: true, description });

/** An object with these properties and no others. A name that ends in `?` may be left out. */
export function objectOf(members: Record<string, Schema>): Schema {
  const names = Object.keys(members);
  return {
    type: 'object',
    properties: Object.fromEntries(names.map((name) => [name.replace(/\?$/, ''), members[name] as Schema])),
    required: names.filter((name) => !name.endsWith('?')),
    additionalProperties: false,
  };
}

const bounds = objectOf({ 'atLeast?': whole('Default 0.'), 'atMost?': whole('Default: no limit.') });
const scenario = objectOf({
  name: text('The scenario.'),
  'from?': text('The state in which the rule applies.'),
  'to?': text('The state after a match.'),
});

const rule = {
  id: whole('Unique among the stubs and expectations of the fake.'),
  type: text('The type of request.'),
  'scope?': whole('The scope that it belongs to.'),
  'where?': text('Its where, for people to read.'),
  'reply?': { description: 'Its answer as it was given. A function is { "$function": its source }.' },
  site: text('Where it was made.'),
  hits: whole('How many requests it has answered.'),
};

const exchange = {
  id: whole('Counts every line of the traffic.'),
  time: { type: 'string', format: 'date-time' },
  'connection?': whole('The number of the connection.'),
  'scope?': whole('The scope that has claimed it.'),
  'type?': text('The type of the request or push.'),
  state: { type: 'string', enum: STATES },
  'request?': named('Message'),
  'reply?': named('Answer'),
  'summary?': text('What matters in the request.'),
  'replySummary?': text('What matters in the first reply.'),
  'refused?': flag('Whether a reply says no.'),
  'by?': text('Who answered.'),
  'ms?': { type: 'number', description: 'The time from arrival to answer.' },
  'reason?': text('Why it was dropped.'),
  'error?': named('Error'),
};

const described = {
  type: text('Its name.'),
  shape: open('Its declaration: a kind, with fields, an item or names where they apply.'),
  'legend?': { ...open('For a custom message: what its fields hold.'), additionalProperties: { type: 'string' } },
};

/** What the API takes and gives. */
export const schemas = {
  Message: { ...open('The fields of a message.'), properties: { $type: text('Its type.') }, required: ['$type'] },
  Answer: {
    description:
      'A message with its "$type", { "$make" }, { "$fault" }, { "$noReply": true }, or a list of those. ' +
      'In a reply, any value may be { "$from": a field of the request } or { "$join": a list }.',
    oneOf: [{ type: 'object', additionalProperties: true }, listOf({})],
  },
  Where: open(`A partial message. In place of a value, an object of operators: ${OPERATORS.join(', ')}.`),
  Error: objectOf({
    code: text('Stable, for programs.'),
    message: text('The report, for people.'),
    'messageType?': text('The type of the message at fault.'),
    'field?': text('The field at fault.'),
    'offset?': whole('The byte at fault.'),
  }),
  NewExpectation: objectOf({
    type: rule.type,
    'where?': named('Where'),
    'reply?': named('Answer'),
    'times?': { oneOf: [whole('Default 1. 0 is never, and needs no reply.'), bounds] },
    'after?': whole('The id of an expectation whose requests must arrive first.'),
    'scenario?': scenario,
  }),
  NewStub: objectOf({
    type: rule.type,
    'where?': named('Where'),
    reply: named('Answer'),
    'priority?': whole('Higher goes first.'),
    'scenario?': scenario,
  }),
  Stub: objectOf(rule),
  Expectation: objectOf({
    ...rule,
    times: bounds,
    state: { type: 'string', enum: ['waiting', 'met', 'lapsed', 'withdrawn'] },
  }),
  Match: objectOf({ request: named('Message'), reply: named('Answer'), connection: exchange['connection?'] }),
  Exchange: objectOf(exchange),
  ExchangeDetail: objectOf({
    ...exchange,
    'connected?': flag('Whether the client of a waiting request is still there.'),
    messages: listOf(open('A message with its bytes, and the places of its fields.')),
    replyTypes: listOf(open('A reply that may answer it, with its shape and a sample.')),
    'stub?': text('A stub for it, in TypeScript.'),
    'imports?': listOf(text('What the file must import for the stub.')),
    'hints?': listOf(text('A likely cause for which no stub has taken it.')),
  }),
  Status: objectOf({
    name: text('The name of the fake.'),
    protocol: text('The name of its protocol.'),
    address: text('Where it listens.'),
    up: flag('Whether it listens.'),
    connections: whole('How many are open.'),
    parked: whole('How many requests wait.'),
    dropped: whole('How many old exchanges are no longer kept.'),
    types: listOf(text('A type of request.')),
  }),
  Protocol: objectOf({
    name: text('The name of the protocol.'),
    requests: listOf(
      objectOf({
        ...described,
        replies: listOf(text('A type that may answer it.')),
        makers: open('What "$make" may name, each with its settings.'),
      }),
    ),
    replies: listOf(objectOf(described)),
    pushes: listOf(objectOf(described)),
  }),
  Scope: objectOf({
    id: whole('For /api/scopes/{scope}.'),
    claim: named('Where'),
    parked: whole('How many requests wait in it.'),
  }),
  Connection: objectOf({
    id: whole('1 for the first.'),
    'remoteAddress?': text('The client.'),
    'remotePort?': whole('Its port.'),
  }),
  SavedFile: objectOf({
    name: text('A name for the file.'),
    text: text('Its content.'),
    saved: whole('How many exchanges it holds.'),
    skipped: whole('How many have no place in it.'),
  }),
  Verified: objectOf({ ok: { type: 'boolean', const: true } }),
} satisfies Record<string, Schema>;
