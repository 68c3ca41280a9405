// Both files are valid as strict TypeScript and as JavaScript, and use no top-level await, which CommonJS lacks.

/** The fake that `wirefake init` writes. */
export const fakeSource = `import { beStub, defineFake, defineProtocol, field, framing, message } from 'wirefake';

// The protocol. Replace these messages with those of your system.
export const Balance = message('Balance', {
  opcode: field.constant(field.u8, 0x81),
  account: field.echo(field.u32be),
  cents: field.i32be,
});

export const GetBalance = message(
  'GetBalance',
  { opcode: field.constant(field.u8, 0x01), account: field.u32be },
  { replies: [Balance] },
);

export const bank = defineProtocol({
  name: 'bank',
  framing: framing.lengthPrefixed({ length: field.u16be }),
  requests: [GetBalance],
  connection: 'per-request',
});

// What \`wirefake serve\` runs. Ask for another account, and the request waits for you to write its stub.
export default defineFake(bank, (ctx) => {
  beStub(ctx, GetBalance, Balance({ cents: 1250 }), { where: { account: 7 } });
});
`;

/** Its test, which imports it from `specifier`. */
export function testSource(specifier: string): string {
  return `import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { beExpect, withFake } from 'wirefake';
import { Balance, bank, GetBalance } from '${specifier}';

test('an overdrawn account has a negative balance', () =>
  withFake(bank, async (ctx) => {
    // These two lines stand for your application. Give it ctx.host and ctx.port.
    const socket = connect(ctx.port, ctx.host);
    const received = buffer(socket.end(bank.encodeRequest(GetBalance({ account: 8 }))));

    // The expectation may come before the request or after it.
    const { request } = await beExpect(ctx, GetBalance, Balance({ cents: -300 }));

    assert.equal(request.account, 8);
    assert.deepEqual(bank.replyReader().push(await received), [Balance({ account: 8, cents: -300 })]);
  }));
`;
}
