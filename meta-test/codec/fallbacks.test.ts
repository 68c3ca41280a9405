import assert from 'node:assert/strict';
import { defineProtocol, field, framing, implement, message, withFake } from 'wirefake';
import { hex } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';

const op = (code) => ({ op: field.constant(field.u8, code) });
const No = message('No', { ...op(0xff), asked: field.echo(field.u8) }, { echoBytes: { asked: 0 } });
const Time = message('Time', op(0x82));
const options = { replies: [No], fallback: { answer: No() } };
const GetTime = message('GetTime', op(2), { ...options, replies: [Time, No] });
const Any = message.custom('Any', { decode: (body) => ({ body }), encode: ({ body }) => body }, options);
const Ping = message('Ping', { ...op(1), id: field.u8 }, { replies: [No] });

const protocolOf = (...requests) =>
  defineProtocol({ name: 'p', framing: framing.lengthPrefixed({ length: field.u8 }), requests });
const namesOf = (...own) => protocolOf(GetTime, Any, ...own).requests.map(({ $type }) => $type);

test('a fallback gives way to a type with its name, its constants or the name of its reply', () => {
  assert.deepEqual(namesOf(Ping), ['Ping', 'GetTime', 'Any']);
  assert.deepEqual(namesOf(message('GetTime', op(9))), ['GetTime', 'Any']);
  assert.deepEqual(namesOf(message('Clock', { ...op(2), zone: field.u8 })), ['Clock', 'Any']);
  assert.deepEqual(namesOf(message('Clock', op(9), { replies: [message('Time', op(7))] })), ['Clock', 'Any']);
});

test('a catch-all is tried last, and does not hide a faulty frame of another type', () => {
  const read = (bytes) => protocolOf(Any, Ping).requestReader().push(hex(bytes))[0];
  assert.deepEqual(read('02 01 07'), Ping({ id: 7 }));
  assert.deepEqual(read('01 09'), Any({ body: hex('09') }));
  assert.throws(() => read('01 01'), { code: 'MESSAGE_TOO_SHORT', field: 'id' });
});

test('implement needs no handler for a fallback, and an echo copies a byte that is no field', () =>
  withFake(protocolOf(Ping, GetTime, Any), async (ctx) => {
    assert.throws(() => implement(ctx, {}), /Ping has no handler/);
    implement(ctx, { Ping: No(), GetTime: Time() });
    assert.deepEqual(await ctx.call(Ping({ id: 7 })), No({ asked: 1 }));
    assert.deepEqual(await ctx.call(GetTime()), Time());
    assert.deepEqual(await ctx.call(Any({ body: hex('09') })), No({ asked: 9 }));
  }));

test('an open enum lets a number without a name stand for itself', () => {
  const state = field.enum(field.u8, { on: 1 }, { open: true });
  assert.deepEqual([state.decode(hex('01')).value, state.decode(hex('00')).value], ['on', 0]);
  assert.deepEqual([state.encode(12), state.encode('on')], [hex('0c'), hex('01')]);
  assert.throws(() => state.encode('off'), /or a number/);
  assert.throws(() => state.encode(256), /255/);
  assert.throws(() => field.enum(field.text(1), { on: 'Y' }, { open: true }), { code: 'BAD_DEFINITION' });
});

test.run();
