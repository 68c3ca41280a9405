import { beExpect, type Fake, type Field, field, type MessageOf, message } from 'wirefake';
import { type fix, LoggedOn, Logon } from '../../examples/fix/protocol.js';
import { Reply } from '../../examples/redis/protocol.js';

// Compiled and never run.

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const exactly =
  <Wanted>() =>
  <Given>(_: Given, ..._proof: Same<Given, Wanted> extends true ? [] : [never]): void => {};
const read = <Value>(one: { decode(bytes: Buffer): { value: Value } }): Value => one.decode(Buffer.of()).value;
const { u8, i8 } = field;

// Sizes
exactly<number>()(read(field.varint));
exactly<number>()(read(field.digits({ until: '\r\n' })));
exactly<bigint>()(read(field.digits({ until: '\r\n' }, { bigint: true })));
exactly<string>()(read(field.text({ prefix: field.berLength, counts: 'itself' })));
exactly<string | null>()(read(field.text({ prefix: i8, null: -1 })));
exactly<number[] | null>()(read(field.array(u8, { prefix: i8, null: -1 })));
field.text(field.map(u8, { decode: (raw) => raw - 1, encode: (value) => value + 1 }));
// @ts-expect-error A prefix is a number.
field.text(field.map(u8, { decode: (raw) => `${raw}`, encode: (text: string) => Number(text) }));
// @ts-expect-error Only a size that says so may be null.
field.text(i8).encode(null);

// A choice narrows on its kind, and is written with or without it.
const payment = field.choice(u8, { cash: [0], card: [1, field.bcd(4)], voucher: [2, field.text(4)] });
const paid = read(payment);
exactly<'cash' | 'card' | 'voucher'>()(paid.kind);
if (paid.kind === 'card') exactly<number>()(paid.card);
if (paid.kind === 'voucher') exactly<string>()(paid.voucher);
// @ts-expect-error It has not been narrowed.
paid.card;
payment.encode({ card: 1 });
payment.encode({ kind: 'cash' });
payment.encode(paid);
// @ts-expect-error A card is a number.
payment.encode({ card: '1' });
// @ts-expect-error The value is missing.
payment.encode({ kind: 'card' });
// @ts-expect-error No such case.
payment.encode({ kind: 'coin' });
// @ts-expect-error The tag is a number.
field.choice(u8, { cash: ['0'] });
const open = read(field.choice(u8, { cash: [0] }, { other: field.bytes(u8) }));
if (open.kind === 'other') exactly<{ tag: number; value: Buffer }>()({ ...open.other });

// A tag in an earlier field may be left out, as a count may.
const Pay = message('Pay', { method: u8, how: field.sized(field.choice({ from: 'method' }, { card: [1, u8] }), u8) });
Pay({ how: { card: 1 } });
exactly<number>()(({} as MessageOf<typeof Pay>).method);

// Recursion
type Tree = { kind: 'leaf'; leaf: number } | { kind: 'node'; node: readonly Tree[] };
const tree: Field<Tree> = field.choice(u8, {
  leaf: [0, u8],
  node: [
    1,
    field.array(
      field.lazy(() => tree),
      u8,
    ),
  ],
});
// @ts-expect-error The written type must fit the declaration.
export const wrong: Field<Tree> = field.choice(u8, { leaf: [0, field.text(1)] });
Reply({ value: { list: [{ list: [{ bulk: null }] }] } });
// @ts-expect-error An integer is a number, however deep.
Reply({ value: { list: [{ list: [{ integer: '1' }] }] } });

// What the wire fills in
const Sent = message('Sent', {
  flags: field.constant(u8, 0x30, { mask: 0xf0 }),
  serial: field.counter(field.u64be),
  head: field.sized(field.struct({ id: field.echo(u8) }), u8),
  extra: field.when(({ flags }: { flags: number }) => flags > 0, field.echo(u8)),
  sum: field.checksum(u8, 'sum8'),
});
Sent({ flags: 0 });
exactly<{ $type: 'Sent'; flags: number; serial: bigint; head: { id: number }; extra?: number }>()(
  {} as MessageOf<typeof Sent>,
);
// @ts-expect-error A checksum is in no value.
Sent({ flags: 0, sum: 1 });
// @ts-expect-error The third argument is a mask.
field.constant(u8, 1, 2);

// Tagged fields
const record = field.tagged(u8, { id: [1, u8], note: [2, field.optional(field.text(u8))] });
exactly<{ id: number; note?: string }>()(read(record));
// @ts-expect-error The id is missing.
record.encode({ note: '' });

declare const ctx: Fake<typeof fix>;
beExpect(ctx, Logon, LoggedOn(), { where: { body: { sender: /^DESK/, sequence: 1 } } });
// @ts-expect-error No such field.
beExpect(ctx, Logon, LoggedOn(), { where: { body: { sendr: 'DESK' } } });
