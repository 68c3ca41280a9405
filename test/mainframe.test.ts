import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { beExpect, withFake } from 'wirefake';
import commareaFake, { bank, Inquiry as Commarea, InquiryReply, StatusValues } from '../examples/mainframe/bank.js';
import { accounts, Inquiry, Posted, Posting, Refusal, Statement } from '../examples/mainframe/protocol.js';
import { hex, RawClient } from './support/raw-client.js';
import { test } from './support/test.js';

// GnuCOBOL 3.1 (cobc -fsign=EBCDIC) filled the records of ACCOUNT.cpy, and iconv put their DISPLAY items in IBM037.
const account = 'f0f0f0f0f0f0f4f7f1f1';
const inquiry = `0010 c9d5d8f1 ${account} 0005`;
const statement = `0064 e2e3d4e3 ${account} c5a7819497938540d3a384404040404040404040 d6
  00000012050d f0f0f1f2d5 4040 0002
  f2f0f2f4f0f2f2f9 000100000c c4859796a289a34040404040
  f2f0f2f4f0f3f0f1 000112050d d98595a34040404040404040`;
const posting = `001f d7e2e3f1 ${account} 000001999d c68585404040404040404040`;
const posted = `0014 d7e2e3c4 ${account} 99999999999c`;
const refusal = '0006 d9c6e2c4 f5f1';

const patient = { timeout: 60_000 };

async function transact(ctx, request) {
  const client = await RawClient.connect(ctx);
  await client.write(hex(request));
  return client.readToEnd();
}

test('an inquiry gets the statement as COBOL lays it out, and then the socket closes', () =>
  withFake(accounts, patient, async (ctx) => {
    const entries = [
      { bookedOn: 20240229, amount: '1000.00', narrative: 'Deposit' },
      { bookedOn: 20240301, amount: '-1120.50', narrative: 'Rent' },
    ];
    const reply = Statement({
      holder: 'Example Ltd',
      status: 'open',
      balance: '-120.50',
      interestRate: '-0.125',
      entries,
    });
    const match = beExpect(ctx, Inquiry, reply);
    assert.deepEqual(await transact(ctx, inquiry), { bytes: hex(statement), ending: 'FIN' });
    assert.deepEqual((await match).request, Inquiry({ accountNo: 4711, maxEntries: 5 }));
    assert.deepEqual(accounts.replyReader().push(hex(statement)), [{ ...reply, accountNo: 4711, entryCount: 2 }]);
  }));

test('a posting is refused, and accepted on the next socket', () =>
  withFake(accounts, patient, async (ctx) => {
    const where = { amount: '-19.99', narrative: 'Fee' };
    beExpect(ctx, Posting, Refusal({ reason: 'noFunds' }), { where });
    beExpect(ctx, Posting, Posted({ balance: '999999999.99' }), { where });
    assert.deepEqual(await transact(ctx, posting), { bytes: hex(refusal), ending: 'FIN' });
    assert.deepEqual(await transact(ctx, posting), { bytes: hex(posted), ending: 'FIN' });
  }));

for (const [fault, request, expected] of [
  ['a COMP-3 digit above 9', posting.replace('000001999d', '0000019b9d'), { field: 'amount', offset: 17 }],
  ['a COMP-3 without a sign', posting.replace('000001999d', '0000019990'), { field: 'amount', offset: 18 }],
  ['an account number in ASCII', inquiry.replace(account, '30'.repeat(10)), { field: 'accountNo', offset: 4 }],
]) {
  test(`${fault} fails the test with the field and offset`, () =>
    assert.rejects(
      withFake(accounts, patient, (ctx) => transact(ctx, request)),
      { code: 'BAD_FIELD', ...expected },
    ));
}

test('an imported commarea is answered with three of its fields, and its blank half reads as absent', () =>
  withFake(bank, patient, async (ctx) => {
    const entries = [{ amount: '-1120.50', narrative: 'Rent' }];
    const reply = InquiryReply({ status: StatusValues.frozen, balance: '-120.50', entries });
    const match = beExpect(ctx, Commarea, reply, { where: { accountNo: 4711 } });
    const client = await RawClient.connect(ctx);
    await client.write(hex(`0021 c9d5d8f1 ${account} ${'40'.repeat(19)}`));
    const expected = hex(`0032 c9d5d8f1 ${'f0'.repeat(10)} c6 00000012050d ${'f0'.repeat(8)} 4040 0001
      000112050d d98595a34040404040404040`);
    assert.deepEqual(await client.read(expected.length), expected);
    const { request } = await match;
    assert.deepEqual([request.balance, request.openedOn, request.entries], [undefined, undefined, []]);
  }));

test('a tape gives back the blanks and fillers of a commarea as they came', async () => {
  const folder = mkdtempSync(path.join(tmpdir(), 'wirefake-commarea-'));
  const tape = path.join(folder, 'bank.jsonl');
  const commarea = hex(`0021 c9d5d8f1 ${account} ${'00'.repeat(7)} ${'40'.repeat(8)} c1c2 0000`);
  const comesBack = async (ctx) => {
    const client = await RawClient.connect(ctx);
    await client.write(commarea);
    assert.deepEqual(await client.read(commarea.length), commarea);
  };
  try {
    await withFake(commareaFake, patient, ({ host, port }) =>
      withFake(bank, { ...patient, upstream: { host, port }, tape: { path: tape, mode: 'record' } }, comesBack),
    );
    await withFake(bank, { ...patient, tape: { path: tape, mode: 'replay' } }, comesBack);
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test.run();
