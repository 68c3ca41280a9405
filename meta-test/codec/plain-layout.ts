import fc from 'fast-check';
import { field } from 'wirefake';

// Like any-layout.ts, but dense in what is compiled in line, and with names and values that would break out of source.

const { u8 } = field;
const pair = (one, value) => ({ field: one, value });
const BREAKING = ['"]; throw 1; //', "'", '\\', '`${', '\n', '\u2028', '*/'];
const names = fc.constantFrom(...BREAKING, '__proto__', 'constructor', 'toString', 'length', 'key', 'b', 'o', '');
const size = fc.constantFrom(u8, field.i8, field.u16be, field.u24le, field.i32le, field.u32be);
const list = ({ value }, limits = {}) => fc.array(value, { maxLength: 2, ...limits });
const latin1 = (maxLength) => fc.string({ unit: fc.constantFrom(...'a"\0\x80ÿ'), maxLength });

const integers = Object.keys(field).flatMap((name) => {
  const [, sign, bits] = /^([ui])(8|16|24|32)/.exec(name) ?? [];
  const min = sign === 'u' ? 0 : -(2 ** (bits - 1));
  return sign ? pair(field[name], fc.integer({ min, max: min + 2 ** bits - 1 })) : [];
});

const leaf = fc.oneof(
  fc.constantFrom(...integers),
  fc.constantFrom(
    pair(field.text(3), latin1(3)),
    pair(field.text(4, { pad: '"' }), latin1(4)),
    pair(field.text(2, { pad: false }), fc.constant('ab')),
    pair(field.bytes(2), fc.constant(Buffer.of(1, 2))),
    pair(field.f32be, fc.float()),
    pair(field.f64le, fc.double()),
    pair(field.i64le, fc.bigInt(-9n, 9n)),
    pair(field.bool, fc.boolean()),
    pair(field.varint, fc.nat()),
    pair(field.enum(u8, { [BREAKING[0]]: 1, b: 2 }), fc.constantFrom(BREAKING[0], 'b')),
  ),
  size.map((prefix) => pair(field.text(prefix), latin1(3))),
);

const nothing = (decode) => field.map(field.bytes(0), { decode, encode: () => Buffer.alloc(0) });

/** What may stand beside a field. None needs a value. */
const beside = fc.constantFrom(
  field.constant(field.i16le, -2),
  field.constant(field.text(16), BREAKING[0]),
  field.constant(field.text(2), '"'),
  field.filler(1),
  nothing(() => undefined),
  nothing(() => 7),
  field.when(() => false, u8),
  field.when(
    (earlier) => Object.keys(earlier).length > 0,
    nothing(() => 1),
  ),
);

function layoutOf(inner) {
  const member = fc.tuple(names, inner, fc.option(beside, { freq: 2 }), fc.boolean());
  return fc.uniqueArray(member, { minLength: 1, maxLength: 3, selector: ([name]) => name }).map((members) => ({
    layout: Object.fromEntries(
      members.flatMap(([name, one, other]) => [[name, one.field], ...(other ? [[`${name}+`, other]] : [])]),
    ),
    echoing: Object.fromEntries(members.map(([name, one, , echo]) => [name, echo ? field.echo(one.field) : one.field])),
    value: fc
      .tuple(...members.map(([name, one]) => one.value.map((value) => [name, value])))
      .map((entries) => Object.fromEntries(entries.reverse())),
  }));
}

function plainField(depth) {
  if (depth === 0) return leaf;
  const inner = plainField(depth - 1);
  const sized = (make) => fc.tuple(inner, size).map(([one, prefix]) => make(one, prefix));
  const boxed = { decode: (raw) => [raw], encode: ([raw]) => raw };
  return fc.oneof(
    leaf,
    layoutOf(inner).map(({ layout, value }) => pair(field.struct(layout), value)),
    sized((one, prefix) => pair(field.array(one.field, prefix, { max: 2 }), list(one))),
    sized((one, prefix) => pair(field.sized(one.field, prefix), one.value)),
    sized((one, prefix) => pair(field.sized(field.array(one.field, 'rest'), prefix), list(one))),
    inner.map((one) => pair(field.array(one.field, 2), list(one, { minLength: 2 }))),
    inner.map((one) => pair(field.map(one.field, boxed), fc.tuple(one.value))),
    fc.constant(pair(field.sized(field.text('rest'), 2), fc.constant('ab'))),
  );
}

export const plainLayout = layoutOf(plainField(2)).chain(({ layout, echoing, value }) =>
  fc.array(value, { minLength: 3, maxLength: 3 }).map((values) => ({ layout: { ...layout, ...echoing }, values })),
);
