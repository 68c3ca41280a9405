import assert from 'node:assert/strict';
import fc from 'fast-check';
import { defineProtocol, field, framing, message } from 'wirefake';
import { compileDecoder } from '../../src/codec/compile/decoder.js';
import { compileEncoder } from '../../src/codec/compile/encoder.js';
import { USES_BEFORE_COMPILING } from '../../src/codec/compile/fast-path.js';
import { encodeFrame } from '../../src/codec/encode-frame.js';
import { FrameReader } from '../../src/codec/framing/frame-reader.js';
import { Writer } from '../../src/codec/writer.js';
import { test } from '../../test/support/test.js';
import { anyLayout } from './any-layout.js';
import { plainLayout } from './plain-layout.js';

// The compiled code may give up only where the general code fails, and must otherwise give the very same.

const { u8 } = field;
const layouts = fc.oneof(anyLayout, plainLayout, plainLayout);
const check = (runs, ...parts) =>
  fc.assert(fc.property(...parts), { seed: 1, numRuns: Number(process.env.FUZZ_RUNS || runs) });

function orUndefined(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function outcomeOf(work) {
  try {
    return work();
  } catch ({ code, message }) {
    return { code, message };
  }
}

const spelt = (value) => JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}` : part));

/** Unlike deepEqual, this minds the order of keys. */
function assertSame(actual, expected) {
  assert.deepEqual(actual, expected);
  assert.equal(spelt(actual), spelt(expected));
}

/** A type that has been used often enough to be compiled. */
function warmed(layout, value) {
  const type = message('M', layout);
  for (let use = 0; use <= USES_BEFORE_COMPILING; use++) {
    type.codec.encodeWithin(type(value), 0, 0);
    orUndefined(() => type.codec.decode(Buffer.alloc(0)));
  }
  return type;
}

const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(3), fc.nat(255)), fc.nat(3)), { minLength: 6, maxLength: 6 });

function edited(bytes, [place, byte, kind]) {
  const at = place % (bytes.length + 1);
  const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at + 1)];
  return Buffer.concat([[head, Buffer.of(byte), tail], [head, tail], [head], [bytes, Buffer.of(byte)]][kind]);
}

const strangers = [undefined, null, -1, 0.5, 256, 2 ** 32, Number.NaN, 1n, '1', 'Ā', 'x'.repeat(300), true, [], {}];
strangers.push(Array(300).fill(0), Buffer.alloc(300), new Date(0));

/** The value with one of its parts replaced, left out or added. */
function spoiled(value, [place, pick, kind]) {
  const stranger = strangers[pick % strangers.length];
  if (typeof value !== 'object' || value === null || Buffer.isBuffer(value)) return stranger;
  const entries = Object.entries(value);
  const at = place % (entries.length || 1);
  if (kind === 0 || !entries[at]) entries.push(['stray', stranger]);
  else if (kind === 1) entries.splice(at, 1);
  else entries[at][1] = kind === 2 ? stranger : spoiled(entries[at][1], [place >> 3, pick, (place >> 6) % 4 || 3]);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

test('both ways decode the same from good, changed and random bytes', () => {
  let compiled = 0;
  check(100, layouts, edits, fc.uint8Array(), ({ layout, values }, changes, noise) => {
    const { codec } = message('M', layout);
    const decode = compileDecoder('M', codec.layout);
    if (!decode) return;
    compiled++;
    const good = values.map((value) => codec.encode(value));
    for (const body of [...good, Buffer.from(noise), ...good.flatMap((one) => changes.map((by) => edited(one, by)))]) {
      // Whoever asks for spans gets the general code.
      assertSame(
        orUndefined(() => decode(body, 0, 3)),
        orUndefined(() => codec.decode(body, [], 3)),
      );
    }
  });
  assert.ok(compiled > 60);
});

test('both ways encode the same from good and spoiled values', () => {
  let compiled = 0;
  check(100, layouts, edits, ({ layout, values }, changes) => {
    const { codec } = message('M', layout);
    const encode = compileEncoder(codec.layout);
    if (!encode) return;
    compiled++;
    for (const value of [...values, ...values.flatMap((one) => changes.map((by) => spoiled(one, by)))]) {
      const writer = new Writer(0);
      assert.deepEqual(
        orUndefined(() => encode(writer, value) && writer.finish()),
        orUndefined(() => codec.encode(value)),
      );
    }
  });
  assert.ok(compiled > 60);
});

const framings = fc.constantFrom(
  framing.lengthPrefixed({ length: u8 }),
  framing.lengthPrefixed({ length: field.u16be, offset: 4 }),
  framing.lengthPrefixed({ length: field.u64le, offset: 1, counts: 'frame', adjust: 2 }),
  framing.lengthPrefixed({ length: field.digits(2), offset: 3, counts: 'itself', adjust: -1 }),
  framing.lengthPrefixed({ length: field.u8, adjust: 9 }),
  framing.lengthPrefixed({ length: field.varint }),
  framing.delimited({ start: '\x0b', end: '\x1c\r' }),
  framing.delimited({ end: '\0\0' }),
  framing.rdw(),
  { ...framing.lengthPrefixed({ length: u8 }), write: (body) => Buffer.concat([body, body]) },
  framing.untilEnd(),
);

test('a type that is compiled makes the same values, frames and errors as a new one', () =>
  check(60, layouts, framings, edits, ({ layout, values }, frames, changes) => {
    const warm = warmed(layout, values[0]);
    const body = warm.codec.encode(values[0]);
    const cold = message('M', layout);
    for (const value of [...values, ...changes.map((by) => spoiled(values[0], by))]) {
      const frameBy = (type) => outcomeOf(() => encodeFrame(type(value), type.codec, frames));
      assert.deepEqual(frameBy(warm), frameBy(cold));
    }
    const [warmStruct, coldStruct] = [field.struct(layout), field.struct(layout)];
    for (let use = 0; use <= USES_BEFORE_COMPILING; use++) warmStruct.decode(body);
    for (const bytes of changes.map((by) => edited(body, by))) {
      assertSame(...[warmStruct, coldStruct].map((one) => outcomeOf(() => one.decode(Buffer.of(0, ...bytes), 1))));
      assertSame(...[warm, cold].map(({ codec }) => outcomeOf(() => codec.decode(bytes))));
    }
  }));

test('frames that are cut in place are those that are cut one by one', () => {
  const bodies = fc.array(fc.uint8Array({ maxLength: 80, size: 'max' }), { maxLength: 6 });
  check(200, framings, bodies, edits, fc.integer({ min: 1, max: 200 }), (frames, given, [change], step) => {
    const stream = Buffer.concat(given.flatMap((body) => orUndefined(() => frames.write(Buffer.from(body))) ?? []));
    const cutBy = (cutter, bytes) => {
      const reader = new FrameReader(cutter, 70);
      const seen = [];
      const error = outcomeOf(() => {
        for (let at = 0; at < bytes.length; at += step) {
          reader.push(bytes.subarray(at, at + step));
          for (let body = reader.next(); body; body = reader.next()) seen.push(body, at % 2 && reader.sighting);
        }
      });
      return { seen, error, unread: reader.takeUnread() };
    };
    for (const bytes of [stream, edited(stream, change)]) {
      assert.deepEqual(cutBy(frames, bytes), cutBy({ ...frames, readAt: undefined }, bytes));
    }
  });
});

test('a type is compiled once it has been used a few times, and not before', () => {
  const compiledIn = () => /compiled .*\(eval/.test(new Error().stack);
  const probe = field.map(u8, { decode: compiledIn, encode: () => Number(compiledIn()) });
  const type = message('M', { probe });
  const protocol = defineProtocol({ name: 'p', framing: framing.lengthPrefixed({ length: u8 }), requests: [type] });
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 3;
  const uses = Array.from({ length: USES_BEFORE_COMPILING + 1 }, () => [
    protocol.decodeRequest(Buffer.of(0)).probe,
    protocol.encodeRequest(type({ probe: true }))[1],
  ]);
  Error.stackTraceLimit = limit;
  assert.deepEqual(uses[0], [false, 0]);
  assert.deepEqual(uses.at(-1), [true, 1]);
});

test('objects that are not plain are encoded as before', () => {
  const layout = { a: field.optional(u8) };
  const warm = warmed(layout, {});
  const odd = [
    Object.create({ a: 1 }),
    Object.assign(Object.create(null), { a: 1 }),
    { a: 1, [Symbol.for('note')]: 2 },
    { a: 1, [Symbol.toStringTag]: 'Other' },
    { $type: 'Other', a: 1 },
    new Map(),
  ];
  for (const value of odd) {
    const cold = message('M', layout);
    const [quick, general] = [warm, cold].map(({ codec }) =>
      outcomeOf(() => encodeFrame(value, codec, framing.untilEnd())),
    );
    assert.deepEqual(quick, general);
  }
});

test('the limit on the values of arrays holds in compiled code', () => {
  let item = u8;
  for (let depth = 0; depth < 20; depth++) item = field.struct({ item });
  const { codec } = message('M', { items: field.array(item, 'rest') });
  const decode = compileDecoder('M', codec.layout);
  assert.equal(decode(Buffer.alloc(10), 0).items.length, 10);
  assert.throws(() => decode(Buffer.alloc(50_000), 0), { code: 'LIMIT_EXCEEDED' });
});

test('a declaration too large for one function is compiled in part', () => {
  const tenOf = (one) => Object.fromEntries(Array.from('abcdefghij', (name) => [name, one]));
  const { codec } = message('M', tenOf(field.struct(tenOf(field.struct(tenOf(field.text(u8)))))));
  const value = { $type: 'M', ...tenOf(tenOf(tenOf('x'))) };
  const writer = new Writer(0);
  assert.ok(compileEncoder(codec.layout)(writer, value));
  assert.deepEqual(writer.finish(), codec.encode(value));
  assert.deepEqual(compileDecoder('M', codec.layout)(writer.finish(), 0), value);
});

test.run();
