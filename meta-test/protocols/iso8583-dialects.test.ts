import assert from 'node:assert/strict';
import fc from 'fast-check';
import { beExpect, beStub, field, noReply, withFake } from 'wirefake';
import { emvTags, iso8583 } from 'wirefake/iso8583';
import { iso8583 as host } from '../../src/dev/loader/ready-made/iso8583.js';
import { canMatch } from '../../src/protocols/iso8583/can-match.js';
import { hex } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { fuzzProtocol } from '../support/fuzz.js';

const ascii = (text) => Buffer.from(text, 'latin1').toString('hex');
const frame = (body) => Buffer.concat([Buffer.of(hex(body).length >> 8, hex(body).length), hex(body)]);
const read = (protocol, body) => protocol.requestReader().push(frame(body))[0];
const plain = iso8583();
const { IsoRequest } = plain;

function bothWays(protocol, body, fields) {
  assert.deepEqual(read(protocol, body), IsoRequest(fields));
  assert.deepEqual(protocol.encodeRequest(IsoRequest(fields)), frame(body));
}

test('an amount may have a digit in place of its sign', () => {
  bothWays(plain, `${ascii('0200')} 0000001000000000 ${ascii('000000100')}`, { mti: '0200', 28: '000000100' });
  bothWays(iso8583({ numbers: 'bcd' }), '0200 0000001000000000 30 00000100', { mti: '0200', 28: '000000100' });
  assert.equal(
    plain.requestReader().push(plain.encodeRequest(IsoRequest({ mti: '0200', 28: '100' })))[0][28],
    '000000100',
  );
});

test('1993 and 2003 are read by their tables, and the 1987 table names the option that would', () => {
  for (const [version, fields, rest] of [
    [1993, { mti: '1100', 4: '000000001250', 12: '260101120000', 43: 'KIOSK' }, '000000001250260101120000' + '05KIOSK'],
    [
      2003,
      { mti: '2100', 4: '9782000000001250', 12: '20260101120000', 43: '4B' },
      '978200000000125020260101120000' + '0001K',
    ],
  ]) {
    const body = `${ascii(fields.mti)} 1010000000200000 ${ascii(rest)}`;
    bothWays(iso8583({ version }), body, fields);
    bothWays(iso8583({ version: 'mti' }), body, fields);
    assert.throws(() => read(plain, body), new RegExp(`with version: ${version} reads this message`));
  }
  assert.throws(
    () => read(plain, `${ascii('1100')} 0010000000000000 ${ascii('26')}`),
    ({ message }) => !/version/.test(message),
  );
});

test('a third bitmap is read in either place, and written in the one that is chosen', () => {
  const fields = { mti: '0800', 11: '000007', 70: '301', 130: 'AB', 192: 'C' };
  const [head, third, rest] = [
    `${ascii('0800')} 8020000000000000 8400000000000000`,
    '4000000000000001',
    ascii('301002AB001C'),
  ];
  const afterSecond = `${head} ${third} ${ascii('000007')} ${rest}`;
  const asField = `${head} ${ascii('000007')} ${third} ${rest}`;
  bothWays(plain, afterSecond, fields);
  bothWays(iso8583({ version: 1993 }), afterSecond, fields);
  bothWays(iso8583({ thirdBitmap: 'field-65' }), asField, fields);
  assert.deepEqual(read(plain, asField), IsoRequest(fields));
  assert.throws(() => read(plain, afterSecond.slice(0, -2)), { field: '192' });
  assert.ok(fuzzProtocol(plain, [frame(afterSecond), frame(asField)], { runs: 300 }).values > 0);
});

test('field 65 of 1987 is still data where the message reads that way', () => {
  bothWays(plain, `${ascii('0800')} 8000000000000000 8400000000000000 ab ${ascii('301')}`, {
    mti: '0800',
    65: 'AB',
    70: '301',
  });
  assert.throws(() => plain.encodeRequest(IsoRequest({ mti: '0800', 65: 'AB', 130: 'X' })), { field: '65' });
});

const subfields = {
  3: field.struct({ kind: field.digits(2), from: field.digits(2), to: field.digits(2) }),
  43: field.struct({ name: field.text(25), city: field.text(13), country: field.text(2) }),
  55: emvTags({ names: { loyalty: 'df01' } }),
};
const divided = iso8583({ subfields });
const chip = (tags) => `${ascii('0100')} 0000000000000200 ${ascii(String(hex(tags).length).padStart(3, '0'))} ${tags}`;

test('subfields are read from text, BCD and hex, and must use the whole field', () => {
  const fields = { mti: '0100', 3: { kind: 1, from: 20, to: 0 } };
  bothWays(divided, `${ascii('0100')} 2000000000000000 ${ascii('012000')}`, fields);
  bothWays(iso8583({ subfields, numbers: 'bcd' }), '0100 2000000000000000 012000', fields);
  const tags = { mti: '1100', 55: { cryptogramInformation: '80' } };
  const head = `${ascii('1100')} 0000000000000200`;
  bothWays(iso8583({ subfields, version: 1993, binary: 'hex' }), `${head} ${ascii('0049F270180')}`, tags);
  bothWays(iso8583({ subfields: { 55: emvTags({ hex: 'latin1' }) } }), `${head} ${ascii('0089F270180')}`, tags);
  assert.throws(() => read(divided, `${ascii('0100')} 2000000000000000 ${ascii('01x000')}`), {
    field: '3.from',
    offset: 14,
  });
  const short = iso8583({ subfields: { 3: field.digits(4) } });
  assert.throws(() => read(short, `${ascii('0100')} 2000000000000000 ${ascii('012000')}`), { field: '3', offset: 16 });
  assert.throws(() => iso8583({ subfields: { 43: { name: field.text(40) } } }), /field\.struct/);
});

test('tags are read by name, with repeats, long lengths and padding', () => {
  const body = chip(`9f02 06 000000001250 72 01 aa 72 81 80 ${'bb'.repeat(128)} df01 00 df8102 01 07`);
  const tags = {
    amountAuthorised: '000000001250',
    issuerScript2: 'AA',
    'issuerScript2#2': 'BB'.repeat(128),
    loyalty: '',
    DF8102: '07',
  };
  bothWays(divided, body, { mti: '0100', 55: tags });
  assert.deepEqual(read(divided, chip('00 95 81 01 80 00 00'))[55], { terminalVerificationResults: '80' });
  for (const bad of ['9f', '9f02', '9f02 06 00', '9f02 80', '9f02 82 00', '9f02 84 ffffffff']) {
    assert.throws(() => read(divided, chip(bad)), { code: 'BAD_FIELD', field: /^55/ }, bad);
  }
  assert.throws(() => subfields[55].decode(Buffer.alloc(4000, hex('5000'))), { code: 'LIMIT_EXCEEDED' });
  assert.ok(fuzzProtocol(divided, [frame(body)], { runs: 300 }).values > 0);
});

test('a where is read as its field, subfield or tag would be', () =>
  withFake(divided, async (ctx) => {
    beStub(ctx, divided.IsoRequest, noReply);
    const shop = { name: 'KIOSK', city: 'OSLO', country: 'NO' };
    const tags = { '9F02': '1250', currency: '978', DF01: 'AB' };
    await ctx.call(IsoRequest({ mti: '0100', 4: '1250', 41: 'T1', 43: shop, 52: 'AB'.repeat(8), 55: tags }));
    for (const [where, hits] of [
      [{ 4: '1250', 41: 'T1 ', 52: 'ab'.repeat(8), 2: undefined }, 1],
      [{ 4: /1250$/, mti: /^01/ }, 1],
      [{ 4: '1251' }, 0],
      [{ 43: { city: 'OSLO  ', name: /^K/ } }, 1],
      [{ 55: { '9f02': '1250', currency: '978', loyalty: (value) => value === 'AB', cryptogram: undefined } }, 1],
      [{ 55: { amountAuthorised: '125' } }, 0],
    ]) {
      assert.equal(ctx.requests(divided.IsoRequest, where).length, hits);
    }
    for (const where of [
      { 4: 1250 },
      { 4: '12.50' },
      { 4: /^1250$/ },
      { 4: /12\.50/ },
      { 39: '000' },
      { 52: /ab/ },
      { mti: '0110' },
      { mti: /10$^/ },
      { 43: 'KIOSK' },
      { 43: { town: 'OSLO' } },
      { 43: { country: 'NOR' } },
      { 55: /9F02/ },
      { 55: { amount: '1250' } },
      { 55: { amountAuthorised: '1'.repeat(14) } },
      { 55: { cryptogram: 'xyz' } },
    ]) {
      assert.throws(() => beExpect(ctx, divided.IsoRequest, noReply, { where, times: 0 }), { code: 'BAD_ARGUMENT' });
    }
  }));

test('a pattern that is refused matches no value', () => {
  const atom = fc.constantFrom('1', '0', 'a', '.', '\\d', '\\D', '\\.', '[0-5]', '[^1]', '|', '^', '$', '\\b', '\\x31');
  const times = fc.constantFrom('', '', '*', '+', '?', '{2}', '{0,1}', '{2,}', '+?');
  const values = Array.from({ length: 1000 }, (_, at) => String(at).padStart(3, '0'));
  let refused = 0;
  for (const parts of fc.sample(fc.array(fc.tuple(atom, times), { maxLength: 4 }), { seed: 1, numRuns: 600 })) {
    const source = parts.map(([one, count]) => (/^[|^$]|b/.test(one) ? one : one + count)).join('');
    for (const pattern of [new RegExp(source), new RegExp(`^${source}$`)]) {
      if (canMatch(pattern, { alphabet: '0123456789', shortest: 3, longest: 3 })) continue;
      refused++;
      assert.ok(!values.some((value) => pattern.test(value)), String(pattern));
    }
  }
  assert.ok(refused > 100);
});

test('the ready-made host approves in the code of each edition', () =>
  withFake(host, async (ctx) => {
    for (const [mti, answer] of Object.entries({
      '0200': ['0210', '000042', '00'],
      '0420': ['0430', undefined, '00'],
      '0800': ['0810', undefined, '00'],
      1100: ['1110', '000042', '000'],
      1420: ['1430', undefined, '400'],
      2804: ['2814', undefined, '8000'],
    })) {
      const reply = await ctx.call(IsoRequest({ mti, 11: '42' }));
      assert.deepEqual([reply.mti, reply[38], reply[39]], answer);
    }
    assert.equal(ctx.requests(host.protocol.IsoRequest, { 11: '42' }).length, 6);
  }));

test.run();
