import assert from 'node:assert/strict';
import fc from 'fast-check';
import { defineProtocol, field, framing, message } from 'wirefake';
import { test } from '../../test/support/test.js';
import { fuzzProtocol } from '../support/fuzz.js';
import { Log, logBytes, noticeBytes, Ping, ping, pingBytes, pongBytes } from '../support/ping.js';
import { anyLayout } from './any-layout.js';

const { u8, u32be } = field;
const stxEtx = framing.delimited({ start: '\x02\x10', end: '\x10\x03' });
const framings = {
  binary: framing.lengthPrefixed({ length: u32be }),
  signed: framing.lengthPrefixed({ length: field.i64le, offset: 1, counts: 'frame', keepAlive: true }),
  digits: framing.lengthPrefixed({ length: field.digits(3), adjust: -3 }),
  varint: framing.lengthPrefixed({ length: field.varint, offset: 1 }),
  ber: framing.lengthPrefixed({ length: field.berLength, counts: 'itself' }),
  delimited: stxEtx,
  untilEnd: framing.untilEnd(),
  inside: framing.checked(framing.lengthPrefixed({ length: u8 }), { checksum: 'crc16-modbus', covers: 'frame' }),
  after: framing.checked(stxEtx, { checksum: 'lrc-xor', place: 'after' }),
};

const fixed = { requests: framing.fixed(2), replies: framing.fixed(3) };

function reachesBothEnds({ values, errors }) {
  assert.ok(values > 0, 'nothing was decoded');
  assert.ok(Object.keys(errors).length > 1, 'hardly anything was refused');
}

test('both sides of a protocol give a value or an error of ours', () =>
  reachesBothEnds(
    fuzzProtocol(ping, [pingBytes(1), logBytes, pongBytes(1, 2), noticeBytes(3)], { seed: 1, runs: 2000 }),
  ));

test('every framing gives a value or an error of ours', () => {
  for (const [name, framed] of Object.entries({ ...framings, fixed })) {
    const protocol = defineProtocol({ name, framing: framed, requests: [Ping, Log] });
    const frames = [Ping({ id: 1 }), Log({ line: 'A' })].map((request) => protocol.encodeRequest(request));
    reachesBothEnds(fuzzProtocol(protocol, frames, { seed: 2, runs: 500 }));
  }
});

test('generated layouts give a value or an error of ours', () => {
  const codes = new Set();
  fc.sample(anyLayout, { seed: 3, numRuns: 40 }).forEach(({ layout, values }, seed) => {
    const type = message('M', layout);
    const framed = seed % 2 && !type.codec.layout.tail ? framing.selfDelimiting() : framings.binary;
    const protocol = defineProtocol({ name: `layout ${seed}`, framing: framed, requests: [type] });
    const frames = values.map((value) => protocol.encodeRequest(type(value)));
    for (const code of Object.keys(fuzzProtocol(protocol, frames, { seed, runs: 200 }).errors)) codes.add(code);
  });
  for (const code of ['BAD_FIELD', 'MESSAGE_TOO_SHORT', 'MESSAGE_TOO_LONG', 'BAD_CHECKSUM', 'FRAME_INCOMPLETE'])
    assert.ok(codes.has(code), code);
});

test('the driver catches a decoder that crashes or whose values outgrow their bytes', () => {
  const fuzzing = (decode) => () => {
    const requests = [message.custom('M', { decode, encode: () => Buffer.of(0) })];
    fuzzProtocol(defineProtocol({ name: 'bad', framing: framings.binary, requests }), [Buffer.of(0, 0, 0, 2, 0, 0)]);
  };
  const because = (text) => (error) =>
    /^bad, seed 1, run \d+, bytes /.test(error.message) && text.test(error.cause.message);
  assert.throws(
    fuzzing((body) => ({ id: body.readUInt16BE() })),
    because(/out of range|bounds/),
  );
  assert.throws(
    fuzzing((body) => ({ items: Array((body[0] ?? 0) * 100).fill(0) })),
    because(/outgrow/),
  );
});

test.run();
