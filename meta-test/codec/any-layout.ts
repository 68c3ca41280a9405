import fc from 'fast-check';
import { field } from 'wirefake';
import { hexFloats, scaled } from './any-mainframe-number.js';

// Generates declarations, each with the generator of its values: { field, value }. Every one takes at least a byte.

const { u8 } = field;
const pair = (one, value) => ({ field: one, value });
const upTo = (max) => fc.integer({ min: 1, max });
const whole = (digits) => fc.bigInt(0n, 10n ** BigInt(digits) - 1n);
let serial = 0;
const line = field.digits({ until: '\r\n' });
const prefix = fc.constantFrom(
  ...[field.u16le, field.u64be, field.digits(5), field.bcd(5), field.varint, field.berLength, line],
  field.map(field.varint, { decode: (raw) => raw - 100, encode: (value) => value + 100 }),
  { prefix: line, adjust: -2 },
);
/** Sizes that count bytes alone. */
const run = fc.oneof(
  prefix,
  fc.constantFrom({ prefix: field.varint, counts: 'itself', padTo: 4 }, { prefix: field.berLength, unit: 'bit' }),
  // A terminator of its own for each field, since one within another would end the outer early.
  fc.constant(0).map(() => ({ until: `\xfe\r\n${(serial++ % 1296).toString(36).padStart(2, '0')}\x01`, padTo: 2 })),
);
const buffer = (limits) => fc.uint8Array(limits).map((bytes) => Buffer.from(bytes));

const integers = Object.keys(field).flatMap((name) => {
  const [, sign, bits] = /^([ui])(\d+)/.exec(name) ?? [];
  if (!sign) return [];
  const min = sign === 'u' ? 0n : -(2n ** (BigInt(bits) - 1n));
  return pair(field[name], fc.bigInt(min, min + 2n ** BigInt(bits) - 1n).map(bits === '64' ? BigInt : Number));
});

const simple = fc.constantFrom(
  ...integers,
  pair(field.f32le, fc.float()),
  pair(field.f64be, fc.double()),
  pair(field.varint, fc.maxSafeNat()),
  pair(field.berLength, fc.maxSafeNat()),
  pair(line, fc.maxSafeInteger()),
  pair(field.integer(u8), fc.maxSafeInteger()),
  pair(field.digits(3, { radix: 16 }), fc.nat(0xfff)),
  pair(field.constant(u8, 0x80, { mask: 0xc0 }), fc.nat(0x3f)),
  pair(field.text({ until: '\r\n' }), fc.string()),
  pair(field.bool, fc.boolean()),
  pair(field.enum(field.text(1), { yes: 'Y', no: 'N' }), fc.constantFrom('yes', 'no')),
  pair(
    field.bits(field.u16le, { on: 'flag', n: 15 }),
    fc.tuple(fc.boolean(), fc.nat(32767)).map(([on, n]) => ({ on, n })),
  ),
  pair(field.map(u8, { decode: String, encode: Number }), fc.nat(255).map(String)),
);

const digits = fc
  .tuple(fc.constantFrom(field.digits, field.bcd), upTo(20))
  .map(([make, count]) => pair(make(count), whole(count).map(count > 15 ? BigInt : Number)));

const places = fc.constantFrom('trailing', 'leading', 'trailing-separate', 'leading-separate');
const decimals = fc
  .tuple(upTo(31), fc.nat(8), fc.boolean(), fc.constantFrom(undefined, 'cp037', 'ascii'), places)
  .map(([count, scale, signed, encoding, sign]) => {
    const options = { digits: count, scale, signed };
    const value = fc.tuple(whole(count), fc.boolean()).map(([units, negative]) => {
      const one = 10n ** BigInt(scale);
      const fraction = scale ? `.${String(one + (units % one)).slice(1)}` : '';
      return `${negative && signed && units ? '-' : ''}${units / one}${fraction}`;
    });
    return pair(
      encoding ? field.zoned({ ...options, encoding, ...(signed && { sign }) }) : field.packed(options),
      value,
    );
  });

/** A record with a counter in one group, its table in another, and a number that may be blank. */
const recordOf = (one, padded) =>
  pair(
    field.record({
      head: field.record({ n: field.initial(field.digits(1), 1) }),
      spare: field.filler(field.text(2), '--'),
      body: field.record({
        items: field.table(one.field, { max: 3, from: 'head.n', padded: padded && one.field.codec.size !== undefined }),
      }),
      amount: field.packed({ digits: 3 }),
    }),
    fc
      .tuple(list(one), fc.constantFrom({ amount: '-12' }, { $unused: { amount: '40*2' } }))
      .map(([items, rest]) => ({ head: { n: items.length }, body: { items }, ...rest })),
  );

const encodings = [
  'latin1',
  'utf8',
  'utf16le',
  'utf16be',
  'windows-1252',
  'cp037',
  'cp273',
  'cp500',
  'cp1047',
  'cp1140',
];
const texts = fc.tuple(fc.constantFrom(...encodings), prefix, fc.nat(3)).map(([encoding, size, kind]) => {
  const unit = encoding.startsWith('utf') ? 'binary' : fc.constantFrom(...'Az09 \n\0[!ßÿ');
  const text = fc.string({ unit, maxLength: 4 });
  return [
    pair(field.text(size, { encoding }), text),
    pair(
      field.text(16, { encoding }),
      text.map((value) => value.replace(/ +$/, '')),
    ),
    pair(
      field.text(16, { encoding, pad: '0', align: 'right' }),
      text.map((value) => value.replace(/^0+/, '')),
    ),
    pair(
      field.cstring({ encoding }),
      text.map((value) => value.replaceAll('\0', '')),
    ),
  ][kind];
});

const bytes = fc.oneof(
  upTo(5).map((size) => pair(field.bytes(size), buffer({ minLength: size, maxLength: size }))),
  run.map((size) => pair(field.bytes(size), buffer({}))),
  fc.constant(pair(field.bytes({ prefix: u8, unit: 2 }), buffer({ minLength: 4, maxLength: 4 }))),
);

const names = fc.constantFrom('a', 'b', 'CUST-ID', '__proto__', 'constructor', '$parent', 'f1', '$bytes');
const list = (item, limits = {}) => fc.array(item.value, { maxLength: 3, ...limits });

/** Each way for a field to stand in a struct gives the entries of the layout, and those of a value. */
const standings = [
  (name, one) => ({
    layout: [
      [`${name}+`, field.checksum(field.u32le, 'crc32', { first: name, last: name })],
      [name, one.field],
    ],
    value: one.value.map((value) => [[name, value]]),
  }),
  (name, one) => ({
    layout: [
      [`${name}:`, u8],
      [name, field.choice({ from: `${name}:` }, { none: [0], some: [7, one.field] })],
    ],
    value: one.value.map((some) => [
      [`${name}:`, 7],
      [name, { kind: 'some', some }],
    ]),
  }),
  (name, one) => ({ layout: [[name, one.field]], value: one.value.map((value) => [[name, value]]) }),
  (name, one) => ({
    layout: [
      [`${name}?`, field.bool],
      [name, field.when((earlier) => earlier[`${name}?`], one.field)],
    ],
    value: fc.option(
      one.value.map((value) => [
        [`${name}?`, true],
        [name, value],
      ]),
      { nil: [[`${name}?`, false]], freq: 2 },
    ),
  }),
  (name, one) => ({
    layout: [
      [`${name}#`, u8],
      [`${name}=`, field.constant(u8, 0)],
      [name, field.array(one.field, { from: `${name}#` })],
    ],
    value: list(one).map((items) => [
      [`${name}#`, items.length],
      [name, items],
    ]),
  }),
  (name, one) => ({
    layout: [
      [`${name}_`, field.filler(2)],
      [name, one.field],
    ],
    value: one.value.map((value) => [[name, value]]),
  }),
];

/** What may stand last in a message. */
const endings = [
  () => ({ layout: [['end', field.counter(field.varint)]], value: fc.nat().map((value) => [['end', value]]) }),
  (one) => ({
    layout: [['end', field.optional(one.field)]],
    value: fc.option(
      one.value.map((value) => [['end', value]]),
      { nil: [] },
    ),
  }),
  (one) => ({ layout: [['end', field.array(one.field, 'rest')]], value: list(one).map((items) => [['end', items]]) }),
  () => ({ layout: [], value: fc.constant([]) }),
];

function joined(parts) {
  const value = fc.tuple(...parts.map((part) => part.value)).map((entries) => Object.fromEntries(entries.flat()));
  return { layout: Object.fromEntries(parts.flatMap((part) => part.layout)), value };
}

function members(depth) {
  return fc
    .uniqueArray(fc.tuple(names, anyField(depth), fc.constantFrom(...standings)), {
      minLength: 1,
      maxLength: 4,
      selector: ([name]) => name,
    })
    .map((chosen) => chosen.map(([name, one, standing]) => standing(name, one)));
}

const choiceOf = ([a, b]) =>
  pair(
    field.choice(field.varint, { a: [1, a.field], ['__proto__']: [300, b.field], none: [2] }, { other: a.field }),
    fc.oneof(
      a.value.map((value) => ({ kind: 'a', a: value })),
      b.value.map((value) => ({ kind: '__proto__', ['__proto__']: value })),
      a.value.map((value) => ({ kind: 'other', other: { tag: 9, value } })),
      fc.constant({ kind: 'none' }),
    ),
  );

const taggedOf = ([a, b]) =>
  pair(
    field.sized(
      field.tagged(u8, { a: [1, a.field], b: [2, field.optional(b.field)] }, { other: b.field }),
      field.varint,
    ),
    fc.tuple(a.value, list(b)).map(([first, [second, ...more]]) => ({
      a: first,
      ...(second !== undefined && { b: second }),
      ...(more.length > 0 && { other: more.map((value) => ({ tag: 9, value })) }),
    })),
  );

function treeOf(one) {
  const tree = field.choice(u8, {
    leaf: [1, one.field],
    node: [
      2,
      field.array(
        field.lazy(() => tree),
        { until: '\0' },
      ),
    ],
  });
  const leaf = one.value.map((value) => ({ kind: 'leaf', leaf: value }));
  const above = (value) =>
    fc.oneof(
      leaf,
      list({ value }).map((node) => ({ kind: 'node', node })),
    );
  return pair(tree, above(above(leaf)));
}

function anyField(depth) {
  const leaves = [simple, simple, digits, decimals, scaled, hexFloats, texts, bytes];
  if (depth === 0) return fc.oneof(...leaves);
  const inner = anyField(depth - 1);
  return fc.oneof(
    ...leaves,
    fc.tuple(fc.oneof(digits, decimals, texts), fc.boolean()).map(([one, padded]) => recordOf(one, padded)),
    members(depth - 1)
      .map(joined)
      .map(({ layout, value }) => pair(field.struct(layout), value)),
    fc.tuple(inner, prefix).map(([one, size]) => pair(field.array(one.field, size), list(one))),
    fc.tuple(inner, inner).map(choiceOf),
    fc.tuple(inner, inner).map(taggedOf),
    inner.map(treeOf),
    inner.map((one) => pair(field.between('<', one.field, '/>'), one.value)),
    inner.map((one) => pair(field.array(one.field, { prefix: line, null: -1 }), fc.option(list(one), { freq: 2 }))),
    inner.map((one) => pair(field.sized(one.field, { prefix: line, null: -1 }), fc.option(one.value, { freq: 2 }))),
    inner.map((one) => pair(field.array(one.field, 2), list(one, { minLength: 2, maxLength: 2 }))),
    fc.tuple(inner, run).map(([one, size]) => pair(field.sized(field.array(one.field, 'rest'), size), list(one))),
  );
}

/** Any layout, with a few values of it. */
export const anyLayout = fc
  .tuple(members(2), anyField(1), fc.constantFrom(...endings))
  .map(([parts, last, ending]) => joined([...parts, ending(last)]))
  .chain(({ layout, value }) => fc.array(value, { minLength: 3, maxLength: 3 }).map((values) => ({ layout, values })));
