import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { beStub, defineProtocol, field, framing, message, noReply, withFake } from 'wirefake';
import * as hl7 from 'wirefake/hl7';
import * as modbus from 'wirefake/modbus';
import { stubSource } from '../../src/dev/stub-source.js';
import { valueSource } from '../../src/importers/source-text.js';
import { runNode } from '../../test/support/run-node.js';
import { test } from '../../test/support/test.js';
import { userProject } from '../../test/support/user-project.js';

const evaluate = (source: string, scope = {}) =>
  new Function(...Object.keys(scope), `'use strict'; return ${source}`)(...Object.values(scope));
const speaking = (...requests) =>
  defineProtocol({ name: 'stubs', framing: framing.lengthPrefixed({ length: field.u32be }), requests });

/** Pastes the stub for a request, and gives the reply. */
function pasted(protocol, types, request, next = request) {
  const type = protocol.requests.find(({ $type }) => $type === request.$type);
  const [seen] = protocol.requestReader().push(protocol.encodeRequest(request));
  const scope = { beStub, noReply, ...types };
  return withFake(protocol, { listen: false, unmatched: 'fail' }, (ctx) => {
    evaluate(stubSource(type, seen), { ctx, ...scope });
    return ctx.call(next);
  });
}

const DECLARATIONS = `
const header = field.struct({ sequence: field.echo(field.u16be), channel: field.u8 });
const Answer = message('Answer', {
  header, 'CUST-ID': field.text(field.u16be, { encoding: 'utf8' }), trace: field.echo(field.u8), total: field.u64be,
  money: field.packed({ digits: 5, scale: 2 }), state: field.enum(field.u8, { open: 1, shut: 2 }), ok: field.bool,
  key: field.bytes(4), rows: field.array(field.struct({ at: field.digits(2) }), 2),
});
const Ask = message('Ask', {
  header, 'CUST-ID': field.text(field.u16be, { encoding: 'utf8' }), total: field.u64be, ratio: field.f64be,
  blob: field.bytes(field.u16be), list: field.array(field.i8, field.u8), constructor: field.text(field.u8),
}, { replies: [Answer] });`;
const { Ask, Answer } = evaluate(`(() => { ${DECLARATIONS} return { Ask, Answer }; })()`, { field, message });
const awkward = fc.constantFrom(
  "'",
  '"',
  '\\',
  '`',
  '${',
  '*/',
  '\n',
  '\r',
  '\0',
  '\x1b',
  '\x9b',
  "');throw 1;//",
  'é',
);
const asks = fc.record({
  header: fc.record({ sequence: fc.nat(65535), channel: fc.nat(255) }),
  'CUST-ID': fc.string({ unit: fc.oneof(awkward, fc.constantFrom('\u2028', '\u202e', '😀')), maxLength: 80 }),
  total: fc.bigInt(0n, 2n ** 64n - 1n),
  ratio: fc.oneof(fc.double(), fc.constantFrom(-0, Number.NaN, -Infinity)),
  blob: fc.uint8Array({ maxLength: 300, size: 'max' }).map((bytes) => Buffer.from(bytes)),
  list: fc.array(fc.integer({ min: -128, max: 127 })),
  constructor: fc.string({ unit: awkward }),
});

test('whatever a request holds, its stub is one safe line that answers it, under any sequence number', () =>
  fc.assert(
    fc.asyncProperty(asks, async (fields) => {
      assert.doesNotMatch(stubSource(Ask, Ask(fields)), /[\p{Cc}\u2028\u202e]/u);
      const next = Ask({ ...fields, header: { ...fields.header, sequence: 77 } });
      const reply = await pasted(speaking(Ask), { Ask, Answer }, Ask(fields), next);
      assert.deepEqual([reply.header.sequence, reply.total], [77, fields.total]);
    }),
    { seed: 1, numRuns: 150 },
  ));

test('such stubs compile under strict against the built package', async () => {
  const project = userProject([]);
  const stubs = fc.sample(asks, { seed: 2, numRuns: 30 }).map((fields) => stubSource(Ask, Ask(fields)));
  const source = `import { beStub, defineFake, defineProtocol, field, framing, message } from 'wirefake';${DECLARATIONS}
    defineFake(defineProtocol({ name: 'a', framing: framing.untilEnd(), requests: [Ask] }), (ctx) => {
      ${stubs.join('\n')}
    });`;
  writeFileSync(path.join(project, 'fake.mts'), source);
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node', '--typeRoots'];
  const args = [path.resolve('node_modules/typescript/bin/tsc'), ...flags, path.resolve('node_modules/@types')];
  const { code, output } = await runNode([...args, 'fake.mts'], { cwd: project });
  assert.deepEqual({ code, output }, { code: 0, output: '' });
});

test('a literal gives back its value', () => {
  const values = [JSON.parse('{"__proto__":{"a b":[null,true]}}'), '\ud800\\\'"', new Date(5), -3n, {}];
  for (const value of values) assert.deepEqual(evaluate(valueSource(value)), value);
});

test('names that are no identifiers, or are reserved, still give a stub that runs', async () => {
  const reply = message('0210-OK', { op: field.u8 });
  const request = message('delete', { op: field.u8 }, { replies: [reply] });
  assert.deepEqual(
    await pasted(speaking(request), { _delete: request, _0210_OK: reply }, request({ op: 3 })),
    reply({ op: 3 }),
  );
});

test('a value that no literal stands for is left out of where, and a reply that cannot be guessed is passed over', async () => {
  const Opaque = message.custom('Opaque', { decode: () => undefined, encode: ({ text }) => Buffer.from(text) });
  const Plain = message('Plain', { code: field.u8 });
  const definition = { decode: () => ({ tags: new Map([[1, 2]]), id: 4 }), encode: () => Buffer.of(1) };
  const Odd = message.custom('Odd', definition, { replies: [Opaque, Plain] });
  assert.equal(
    stubSource(Odd, Odd(definition.decode())),
    'beStub(ctx, Odd, Plain({ code: 0 }), { where: { id: 4 } });',
  );
  assert.deepEqual(await pasted(speaking(Odd), { Odd, Plain }, Odd({})), Plain({ code: 0 }));
  const Lone = message.custom('Lone', definition, { replies: [Opaque] });
  assert.equal(stubSource(Lone, Lone({})), 'beStub(ctx, Lone, Opaque({} /* fill in its fields */));');
});

test("a request's value is copied only into a field of the same layout, and a header gets what it cannot echo", () => {
  const head = field.struct({ id: field.echo(field.u8), hop: field.echo(field.u8) });
  const Out = message('Out', { head, same: field.u8, other: field.struct({ b: field.u8 }) });
  const fields = { id: field.u8, same: field.u8, other: field.struct({ a: field.u8 }) };
  const In = message('In', fields, { replies: [Out] });
  assert.equal(
    stubSource(In, In({ id: 1, same: 2, other: { a: 3 } })),
    'beStub(ctx, In, Out({ head: { hop: 0 }, same: 2, other: { b: 0 } }), { where: { same: 2, other: { a: 3 } } });',
  );
});

test('the stubs for Modbus answer', async () => {
  const at = { transactionId: 1, unitId: 1, address: 4 };
  const requests = [
    modbus.ReadCoils({ ...at, count: 3 }),
    modbus.ReadHoldingRegisters({ ...at, count: 2 }),
    modbus.WriteSingleRegister({ ...at, value: 9 }),
    modbus.WriteMultipleCoils({ ...at, values: [true] }),
  ];
  for (const request of requests) {
    const reply = await pasted(modbus.modbusTcp, modbus, request, { ...request, transactionId: 2 });
    assert.equal(reply.transactionId, 2);
  }
});

test('the stub for HL7 acknowledges the next message of its kind too', async () => {
  const admit = (time, id) => hl7.Hl7Message(hl7.parseHl7(`MSH|^~\\&|A|B|C|D|${time}||ADT^A01|${id}|P|2.5\rPID|||7`));
  const reply = await pasted(hl7.hl7Mllp, hl7, admit(20240101, 'one'), admit(20240102, 'two'));
  assert.deepEqual([reply['MSA-1.1'], reply['MSA-2.1']], ['AA', 'two']);
});

test.run();
