import assert from 'node:assert/strict';
import fc from 'fast-check';
import { withFake } from 'wirefake';
import { ack, Hl7Message, Hl7Reply, hl7Mllp, parseHl7, valuesOf } from 'wirefake/hl7';
import { fromJson, toJson } from '../../src/codec/json.js';
import { stubSource } from '../../src/dev/stub-source.js';
import { hex } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { fuzzProtocol } from '../support/fuzz.js';

const frame = (text) => Buffer.from(`\x0b${text}\x1c\r`, 'latin1');
const read = (text) => hl7Mllp.requestReader().push(frame(text))[0];
const unframed = (bytes) => bytes.toString('latin1', 1, bytes.length - 2);
const write = (fields) => unframed(hl7Mllp.encodeRequest(Hl7Message(fields)));

const MSH = 'MSH|^~\\&';
const declaring = (characterSet) => `${MSH}${'|'.repeat(16)}${characterSet}\r`;

// The escapes, the parts of PID-3 and the acknowledgement's header were compared with python-hl7.
const result = [
  `${MSH}|LAB^1.2.3^ISO|NORTH|EHR|SOUTH|20240229120000||ORU^R01^ORU_R01|M42|P|2.5`,
  'PID|1||7^^^A&1.2&ISO~8||Doe^Jane',
  'NTE|1||a\\F\\b\\S\\c\\T\\d\\R\\e\\E\\f\\X0D0A\\g',
  '',
].join('\r');

test('fields, repetitions, components, subcomponents and escapes are read into paths', () => {
  const values = Object.entries(read(result)).filter(([path]) => !/^MSH-[4-8]/.test(path));
  assert.deepEqual(Object.fromEntries(values), {
    $type: 'Hl7Message',
    segments: ['MSH', 'PID', 'NTE'],
    ...{ 'MSH-1.1': '|', 'MSH-2.1': '^~\\&', 'MSH-3.1': 'LAB', 'MSH-3.2': '1.2.3', 'MSH-3.3': 'ISO' },
    ...{
      'MSH-9.1': 'ORU',
      'MSH-9.2': 'R01',
      'MSH-9.3': 'ORU_R01',
      'MSH-10.1': 'M42',
      'MSH-11.1': 'P',
      'MSH-12.1': '2.5',
    },
    ...{ 'PID-1.1': '1', 'PID-3.1': '7', 'PID-3.4': 'A', 'PID-3.4.2': '1.2', 'PID-3.4.3': 'ISO', 'PID-3[2].1': '8' },
    ...{ 'PID-5.1': 'Doe', 'PID-5.2': 'Jane', 'NTE-1.1': '1', 'NTE-3.1': 'a|b^c&d~e\\f\r\ng' },
  });
});

test('a message is written as it was read, also from JSON with its keys in another order', () => {
  const json = Object.fromEntries(Object.entries(toJson(read(result))).reverse());
  assert.equal(write(fromJson(json)), result.replace('X0D0A', 'X0D\\\\X0A'));
  const interleaved = `${MSH}\rOBR|1\rOBX|1\rNTE\rOBR|2\rOBX|2||""\r`;
  assert.equal(write(read(interleaved)), interleaved);
});

test('a value has the same path whether or not its field has other parts', () => {
  for (const name of ['Doe', 'Doe^Jane', 'Doe&van^Jane', 'Doe~Roe', 'Doe^^^']) {
    assert.equal(read(`${MSH}\rPID|||||${name}`)['PID-5.1'], 'Doe');
  }
});

test('ack swaps sender and receiver, and answers the control id', () => {
  const reply = unframed(hl7Mllp.encodeReply(ack(read(result), 'AE', 'a|b')));
  assert.equal(
    reply.replace(/\d{14}\+0000/, 'NOW').replace(/[0-9A-F]{20}/, 'ID'),
    `${MSH}|EHR|SOUTH|LAB^1.2.3^ISO|NORTH|NOW||ACK^R01^ACK|ID|P|2.5\rMSA|AE|M42|a\\F\\b\r`,
  );
  const old = ack(read(`${MSH}|||||||ADT|${'9'.repeat(20)}|P|2.1`));
  assert.deepEqual([old['MSH-9.2'], old['MSH-9.3'], old['MSH-10.1'].length], [undefined, undefined, 20]);
});

test('a reply that leaves out MSA-2 gets the control id of its request', () =>
  withFake(hl7Mllp, async (ctx) => {
    const calling = ctx.call(read(result));
    (await ctx.next(Hl7Message)).reply(Hl7Reply({ 'MSA-1.1': 'AA' }));
    assert.equal((await calling)['MSA-2.1'], 'M42');
  }));

test("a message's own separators are used to read it and to answer it", () => {
  const request = read('MSH#$*!@%#A$B######ADT$A01#M!F!1\rPID#####a|b^c@d*e!P!$f');
  const values = ['MSH-3.2', 'MSH-10.1', 'PID-5.1', 'PID-5.1.2', 'PID-5[2].1', 'PID-5[2].2'].map(
    (path) => request[path],
  );
  assert.deepEqual(values, ['B', 'M#1', 'a|b^c', 'd', 'e%', 'f']);
  const reply = unframed(hl7Mllp.encodeReply(ack(request, 'AR', '|$!')));
  assert.match(reply, /^MSH#\$\*!@%###A\$B##.*\rMSA#AR#M!F!1#\|!S!!E!\r$/);
});

test('separators that MSH-2 leaves out are plain text', () => {
  assert.equal(read('MSH|^~\rNTE|a&b\\F\\')['NTE-1.1'], 'a&b\\F\\');
  assert.throws(() => write({ 'MSH-2.1': '^~', 'NTE-1.1': 'a|b' }), { field: 'NTE-1.1', message: /declares none/ });
  assert.throws(() => write({ 'MSH-2.1': '^~', 'NTE-1.1.2': 'a' }), { field: 'NTE-1.1.2', message: /subcomponent/ });
});

test('formatting sequences stay as they are, and so does an escape character that starts nothing', () => {
  const formatted = `${MSH}\rNTE|\\H\\F\\N\\ one\\.br\\two\\.in+4\\\r`;
  assert.equal(read(formatted)['NTE-1.1'], '\\H\\F\\N\\ one\\.br\\two\\.in+4\\');
  assert.equal(write(read(formatted)), formatted);
  assert.equal(read(`${MSH}\rNTE|C:\\Xfiles\\a\\T\\b\\`)['NTE-1.1'], 'C:\\Xfiles\\a&b\\');
});

test('any text comes back from being written and read', () => {
  const pieces = fc.constantFrom(...'|^~\\&#\r\n\x0b\x1c HNFEX0é€😀', '\\H\\', '\\.br\\', '\\X41\\', '\\Z00\\');
  const text = fc.string({ unit: pieces, minLength: 1 });
  const roundTrip = (value, encoding) =>
    assert.equal(read(write({ 'MSH-2.1': encoding, 'NTE-3.2': value }))['NTE-3.2'], value);
  fc.assert(fc.property(text, fc.constantFrom('^~\\&', '^~\\&#', '.~\\&', '^~#&'), roundTrip), {
    seed: 1,
    numRuns: 1000,
  });
});

test('segments end as MSH does, so a line feed in text is kept', () => {
  for (const ending of ['\r', '\n', '\r\n']) {
    const { segments, 'NTE-1.1': note } = read([MSH, 'PID', '', 'NTE|a', ''].join(ending));
    assert.deepEqual([segments, note], [['MSH', 'PID', 'NTE'], 'a']);
  }
  assert.equal(read(`${MSH}\rNTE|a\nb`)['NTE-1.1'], 'a\nb');
});

test('text is read and written in the character set of MSH-18', () => {
  // The bytes come from iconv.
  for (const [name, text, bytes] of [
    ['8859/1', 'Müller', '4dfc6c6c6572'],
    ['8859/2', 'Łódź', 'a3f364bc'],
    ['8859/5', 'Иванов', 'b8d2d0ddded2'],
    ['8859/7', 'Νίκος', 'cddfeaeff2'],
    ['8859/9', 'Işık', '49fefd6b'],
    ['8859/15', '€œ', 'a4bd'],
    ['UNICODE UTF-8', 'ü€', 'c3bce282ac'],
  ]) {
    const wire = `${declaring(name)}NTE|${hex(bytes).toString('latin1')}\r`;
    assert.equal(read(wire)['NTE-1.1'], text);
    assert.equal(write({ 'MSH-18.1': name, 'NTE-1.1': text }), wire);
    assert.ok(hl7Mllp.encodeReply(ack(read(wire), 'AE', text)).includes(hex(bytes)));
  }
  assert.equal(read(`${declaring('8859/2~ASCII')}NTE|\\XA3\\`)['NTE-1.1'], 'Ł');
  const undeclared = read(`${MSH}\rNTE|\xfc|\xc3\xbc`);
  assert.deepEqual([undeclared['NTE-1.1'], undeclared['NTE-2.1']], ['ü', 'ü']);
});

test('a malformed message gives its code, field and offset', () => {
  for (const [text, code, field, offset] of [
    ['PID|1', 'UNKNOWN_MESSAGE', 'segments[0]', 0],
    ['MSH', 'BAD_FIELD', 'MSH-1.1', 3],
    ['MSH|APP|', 'BAD_FIELD', 'MSH-2.1', 4],
    ['MSH|^^\\&|', 'BAD_FIELD', 'MSH-2.1', 4],
    [`${MSH}\rPID|1\rsecond line`, 'BAD_FIELD', 'segments[2]', 15],
    [`${MSH}\rMSH|a`, 'BAD_FIELD', 'segments[1]', 9],
    [declaring('KLINGON'), 'BAD_FIELD', 'MSH-18.1', 24],
    [`${declaring('ASCII')}PID|M\xfc`, 'BAD_FIELD', 'PID-1.1', 35],
    [`${declaring('UTF-8')}PID|^M\xfc`, 'BAD_FIELD', 'PID-1.2', 36],
    [`${declaring('8859/3')}PID|\xa5`, 'BAD_FIELD', 'PID-1.1', 35],
  ]) {
    assert.throws(() => read(text), { code, field, offset }, text);
  }
  assert.throws(() => read('BHS|^~\\&\rPID|1'), { code: 'FRAME_INVALID', offset: 10, message: /an MSH after BHS/ });
});

test('what cannot be written is refused with its path', () => {
  for (const [fields, field, message] of [
    [{ 'PID-8': 'F' }, 'PID-8', /is written 'PID-8\.1'/],
    [{ 'OBX[1]-5.1.1': 'a' }, 'OBX[1]-5.1.1', /is written 'OBX-5\.1'/],
    [{ name: 'Doe' }, 'name', /is no path/],
    [{ 'PID-1.1': 1 }, 'PID-1.1', /expected a string/],
    [{ 'MSH-2.2': 'a' }, 'MSH-2.2', /no parts/],
    [{ 'MSH-18.1': '8859/2', 'PID-5.1': '€' }, 'PID-5.1', /8859\/2 has no character '€'/],
    [{ segments: ['PID', 'MSH'] }, 'segments[1]', /MSH first/],
    [{ 'PID-999999.1': 'a' }, 'PID-999999.1', /at most 250000/],
    [{ 'PID[999999]-1.1': 'a' }, 'PID[999999]-1.1', /at most 250000/],
  ]) {
    assert.throws(() => write(fields), { code: 'CANNOT_ENCODE', field, message });
  }
});

test('valuesOf lists every occurrence and repetition, with the empty ones', () => {
  const message = parseHl7('PID|||7^^^A~8~9^^^B\nOBX|1||||a~b\nOBX|2\nOBX|3||||c~d');
  assert.deepEqual(valuesOf(message, 'PID-3.1'), ['7', '8', '9']);
  assert.deepEqual(valuesOf(message, 'PID-3.4'), ['A', '', 'B']);
  assert.deepEqual(valuesOf(message, 'OBX-5.1'), ['a', 'b', '', 'c', 'd']);
  assert.deepEqual(valuesOf(message, 'OBX[3]-5.1'), ['c', 'd']);
  assert.deepEqual(valuesOf(message, 'OBX-5[2].1'), ['b', '', 'd']);
  assert.deepEqual(valuesOf(message, 'NTE-3.1'), []);
});

test('parseHl7 reads pasted text, whatever character set it declares', () => {
  const pasted = parseHl7(`\n  ${declaring('8859/2')}\n  PID|Łódź\n  `);
  assert.equal(write(pasted), `${declaring('8859/2')}PID|\xa3\xf3d\xbc\r`);
  assert.deepEqual(parseHl7('ERR|||204'), { segments: ['ERR'], 'ERR-3.1': '204' });
});

test('the stub for a parked message acknowledges it, whatever its time and control id', () => {
  const source = stubSource(Hl7Message, read(result));
  assert.match(source, /^beStub\(ctx, Hl7Message, \(request\) => ack\(request\), .*'MSH-9\.1': 'ORU'/);
  assert.doesNotMatch(source, /MSH-7|MSH-10/);
});

test('the functions refuse bad arguments', () => {
  for (const [call, message] of [
    [() => ack('AA'), /give the request first/],
    [() => ack(read(result), 'OK'), /one of AA, AE, AR/],
    [() => ack(read(result), 'AE', 204), /expected text or values/],
    [() => parseHl7('not hl7'), /'not hl7' is no segment name/],
    [() => parseHl7(), /expected text/],
    [() => valuesOf(read(result), 'OBX-5'), /is written 'OBX-5\.1'/],
  ]) {
    assert.throws(call, { code: 'BAD_ARGUMENT', message });
  }
});

test('a frame of 16 MiB is read if it is a few large values, and refused if it is millions of small ones', () => {
  const filled = (piece) => `${MSH}\rOBX|${piece.repeat((2 ** 24 - 64) / piece.length)}`;
  for (const piece of ['QUJD', '\\T\\', '\\', '\\X']) assert.ok(read(filled(piece))['OBX-1.1'].length > 2 ** 22);
  for (const piece of ['a|', '^', 'a\n', '\rNTE']) {
    assert.throws(() => read(filled(piece)), { code: 'MESSAGE_TOO_LONG', field: 'segments' });
  }
  assert.throws(() => read(`MSH|${'^'.repeat(2 ** 24 - 64)}`), { field: 'MSH-2.1' });
});

test('mutated frames give a value or one of our errors', () => {
  const frames = [result, `${declaring('8859/7')}NTE|\xcd\\XDF\\`, `${declaring('UTF-8')}MSA|AA|\xc3\xbc`].map(frame);
  const { values, errors } = fuzzProtocol(hl7Mllp, frames, { runs: 4000 });
  assert.ok(values > 100 && errors.BAD_FIELD > 0);
});

test.run();
