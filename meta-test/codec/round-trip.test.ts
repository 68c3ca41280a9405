import assert from 'node:assert/strict';
import fc from 'fast-check';
import { defineProtocol, framing, message } from 'wirefake';
import { fromJson, toJson } from '../../src/codec/json.js';
import { readWhere } from '../../src/codec/read-where.js';
import { test } from '../../test/support/test.js';
import { anyLayout } from './any-layout.js';
import { errorOf, protocolOf } from './wire-checks.js';

function forAnyMessage(numRuns, check) {
  const property = fc.property(anyLayout, ({ layout, values }) => {
    const type = message('M', layout);
    const protocol = protocolOf(type);
    for (const value of values)
      check({ type, protocol, value: type(value), bytes: protocol.encodeRequest(type(value)) });
  });
  fc.assert(property, { seed: 1, numRuns });
}

test('any value of any layout survives encode and decode', () =>
  forAnyMessage(400, ({ protocol, value, bytes }) => assert.deepEqual(protocol.decodeRequest(bytes), value)));

test('any value survives JSON, with its shape and without', () =>
  forAnyMessage(100, ({ type, value }) => {
    const json = JSON.parse(JSON.stringify(toJson(value)));
    assert.deepEqual(fromJson(json, type.shape), value);
    assert.deepEqual(fromJson(json), value);
  }));

test('collecting spans gives the same value, and spans in order within the message', () =>
  forAnyMessage(100, ({ protocol, value, bytes }) => {
    const spans = [];
    assert.deepEqual(protocol.decodeRequest(bytes, spans), value);
    let end = 0;
    for (const { offset, size } of spans) {
      assert.ok(offset >= end);
      end = offset + size;
    }
    assert.ok(end > 0 && end <= bytes.length);
  }));

test('a message that is cut short or too long is never read as if it were whole', () =>
  forAnyMessage(60, ({ type, protocol, bytes }) => {
    if (type.codec.layout.tail) return;
    for (let size = 0; size < bytes.length; size++) {
      const { code } = errorOf(() => protocol.decodeRequest(bytes.subarray(0, size)));
      assert.match(code, /^(MESSAGE_TOO_SHORT|UNKNOWN_MESSAGE)$/);
    }
    assert.equal(errorOf(() => protocol.decodeRequest(Buffer.of(...bytes, 0))).code, 'MESSAGE_TOO_LONG');
  }));

test('with no frame, any message is cut where it ends, however its bytes arrive', () =>
  forAnyMessage(60, ({ type, value, bytes }) => {
    if (type.codec.layout.tail) return;
    const protocol = defineProtocol({ name: 'bare', framing: framing.selfDelimiting(), requests: [type] });
    const twice = Buffer.concat([bytes, bytes]);
    for (const size of [1, 7, twice.length]) {
      const reader = protocol.requestReader();
      const read = [];
      for (let at = 0; at < twice.length; at += size) read.push(...reader.push(twice.subarray(at, at + size)));
      assert.deepEqual(read, [value, value]);
    }
  }));

test('any value is a where that stays as it is', () =>
  forAnyMessage(60, ({ type, value }) => assert.deepEqual(readWhere(value, type), value)));

test.run();
