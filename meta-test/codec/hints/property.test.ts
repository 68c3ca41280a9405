import assert from 'node:assert/strict';
import fc from 'fast-check';
import { defineProtocol, field as f, framing, message } from 'wirefake';
import { test } from '../../../test/support/test.js';
import { hintsOf } from './hints-of.js';

// Each choice lists the ways to declare one thing, as source. Any of them may be declared while another is sent.

const word = fc.stringMatching(/^[A-Z][a-z]{3,5}$/);
const from = (min, max) => fc.integer({ min, max });
const amount = from(1001, 9999).map((cents) => (cents / 100).toFixed(2));
const fields = [
  { ways: ['field.u32be', 'field.u32le'], value: from(1, 60_000) },
  { ways: ['field.i16be', 'field.i16le'], value: from(-200, -2) },
  { ways: ['field.f64be', 'field.f64le'], value: from(1, 999).map((n) => n / 4) },
  { ways: ["field.text(8, { encoding: 'latin1' })", "field.text(8, { encoding: 'cp037' })"], value: word },
  {
    ways: ["field.cstring({ encoding: 'latin1' })", "field.cstring({ encoding: 'utf8' })"],
    value: word.map((w) => `${w}é`),
  },
  { ways: ['field.text(8)', "field.text(8, { pad: '\\x00' })", "field.text(8, { align: 'right' })"], value: word },
  {
    ways: ["field.digits(5, { encoding: 'latin1' })", "field.digits(5, { encoding: 'cp037' })"],
    value: from(0, 99_999),
  },
  { ways: ['u8', 'u16be', 'u16le', 'u32be', 'digits(2)'].map((one) => `field.text(field.${one})`), value: word },
  {
    ways: ['be', 'le'].map((order) => `field.array(field.u16${order}, 2)`),
    value: fc.tuple(from(1, 255), from(1, 255)),
  },
  { ways: ['packed', 'zoned'].map((kind) => `field.${kind}({ digits: 5, scale: 2 })`), value: amount },
  { ways: ['be', 'le'].map((order) => `field.binary({ size: 4, scale: 2, order: '${order}' })`), value: amount },
];
const prefixed = (length, more = '') => `framing.lengthPrefixed({ length: field.${length}${more} })`;
const framings = [
  ['u16be', 'u16le', 'u32be', 'u32le', 'digits(4)'].map((length) => prefixed(length)),
  [prefixed('u16be'), prefixed('u16be', ", counts: 'frame'"), 'framing.rdw()', 'framing.selfDelimiting()'],
  ['crc16-modbus', 'crc16-xmodem', 'crc16-arc', 'crc32'].map(
    (name) => `framing.checked(${prefixed('u16be')}, { checksum: '${name}' })`,
  ),
];

const built = (source: string) => new Function('field', 'framing', `return ${source}`)(f, framing);

/** The first source is that of the framing. */
function protocolOf([framed, ...sources]: string[]) {
  const layout = Object.fromEntries(sources.map((source, at) => [`f${at}`, built(source)]));
  const requests = [message('M', { op: f.constant(f.u8, 0xa5), ...layout })];
  return defineProtocol({ name: 'p', framing: built(framed ?? ''), requests });
}

const twoOf = (ways: string[]) => fc.shuffledSubarray(ways, { minLength: 2, maxLength: 2 });
const anyField = fc
  .constantFrom(...fields)
  .chain(({ ways, value }) => fc.record({ ways: twoOf(ways), value, other: value }));
const anyCase = fc.tuple(
  fc.constantFrom(...framings).chain(twoOf),
  fc.array(anyField, { minLength: 1, maxLength: 5 }),
  fc.nat(),
);
const valuesOf = (chosen) => Object.fromEntries(chosen.map(({ value }, at) => [`f${at}`, value]));
const settings = { seed: 17, numRuns: Number(process.env.HINT_RUNS ?? 100), endOnFailure: true };

test('when one thing in a random declaration is changed, that change is named', () => {
  fc.assert(
    fc.property(anyCase, ([framed, chosen, pick]) => {
      const pairs = [framed, ...chosen.map(({ ways }) => ways)];
      const changed = pick % pairs.length;
      const sent = pairs.map((ways, at) => ways[at === changed ? 1 : 0] as string);
      const where = valuesOf(chosen);
      const bytes = protocolOf(sent).encodeRequest({ $type: 'M', ...where });
      const hints = hintsOf(protocolOf(pairs.map(([declared]) => declared as string)), bytes, where);
      assert.equal(hints?.length, 1, `${hints}`);
      assert.ok(hints[0]?.startsWith(changed ? `M.f${changed - 1} ` : 'A frame '), hints[0]);
      assert.ok(hints[0]?.includes(`: ${sent[changed]} would`), hints[0]);
    }),
    settings,
  );
});

test('an ordinary wrong value gets no hint', () => {
  fc.assert(
    fc.property(anyCase, ([[framed], chosen, pick]) => {
      const wrong = pick % chosen.length;
      const { value, other } = chosen[wrong] ?? {};
      fc.pre(String(value) !== String(other));
      const protocol = protocolOf([framed, ...chosen.map(({ ways }) => ways[0])] as string[]);
      const bytes = protocol.encodeRequest({ $type: 'M', ...valuesOf(chosen), [`f${wrong}`]: other });
      assert.deepEqual(hintsOf(protocol, bytes, valuesOf(chosen)), []);
    }),
    settings,
  );
});

test.run();
