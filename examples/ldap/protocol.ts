import { defineProtocol, type Field, field, framing, message } from 'wirefake';

// LDAP bind and search. In BER every value is a tag, a length and the contents.

const { berLength, u8 } = field;
const contents = <Value, Input>(inner: Field<Value, Input>) => field.sized(inner, berLength);
const ber = <Value, Input>(tag: number, inner: Field<Value, Input>) => field.between(Buffer.of(tag), contents(inner));
const listOf = <Value, Input>(item: Field<Value, Input>) => field.array(item, 'rest');

const text = field.text('rest', { encoding: 'utf8' });
const [integer, enumerated, string] = [
  ber(0x02, field.integer('rest')),
  ber(0x0a, field.integer('rest')),
  ber(0x04, text),
];
const head = { sequence: field.constant(u8, 0x30), id: field.echo(integer) };
const controls = field.optional(ber(0xa0, field.bytes('rest')));

type Assertion = { attribute: string; value: string };
export type Filter =
  | { and: readonly Filter[] }
  | { or: readonly Filter[] }
  | { not: Filter }
  | { equal: Assertion }
  | { present: string }
  | { other: { tag: number; value: Buffer } };

const inner = field.lazy(() => filter);
const filter: Field<Filter> = field.choice(
  u8,
  {
    and: [0xa0, contents(listOf(inner))],
    or: [0xa1, contents(listOf(inner))],
    not: [0xa2, contents(inner)],
    equal: [0xa3, contents(field.struct({ attribute: string, value: string }))],
    present: [0x87, contents(text)],
  },
  { other: field.bytes(berLength) },
);

const result = field.struct({ code: enumerated, matchedDn: string, diagnostic: string });
const attribute = ber(0x30, field.struct({ type: string, values: ber(0x31, listOf(string)) }));
const entry = field.struct({ dn: string, attributes: ber(0x30, listOf(attribute)) });

export const Bound = message('Bound', { ...head, result: ber(0x61, result), controls });
export const Entry = message('Entry', { ...head, entry: ber(0x64, entry), controls });
export const Done = message('Done', { ...head, result: ber(0x65, result), controls });

const sasl = field.struct({ mechanism: string, credentials: field.optional(ber(0x04, field.bytes('rest'))) });
const auth = field.choice(u8, { password: [0x80, contents(text)], sasl: [0xa3, contents(sasl)] });
const bind = field.struct({ version: integer, dn: string, auth });
const search = field.struct({
  base: string,
  scope: field.enum(enumerated, { base: 0, one: 1, sub: 2 }),
  derefAliases: enumerated,
  sizeLimit: integer,
  timeLimit: integer,
  typesOnly: ber(0x01, u8),
  filter,
  attributes: ber(0x30, listOf(string)),
});

export const Bind = message('Bind', { ...head, bind: ber(0x60, bind), controls }, { replies: [Bound] });
export const Search = message('Search', { ...head, search: ber(0x63, search), controls }, { replies: [Entry, Done] });
export const Unbind = message('Unbind', { ...head, unbind: field.constant(field.u16be, 0x4200), controls });

export const ldap = defineProtocol({
  name: 'ldap',
  framing: framing.lengthPrefixed({ offset: 1, length: berLength }),
  requests: [Bind, Search, Unbind],
  replyOrder: 'any',
});
