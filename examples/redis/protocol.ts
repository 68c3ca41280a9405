import { beStub, defineFake, defineProtocol, type Field, field, framing, message } from 'wirefake';

// Redis (RESP2): no frame around a message, values that hold values, and a length of -1 for null.

const line = field.text({ until: '\r\n' }, { encoding: 'utf8' });
const number = field.digits({ until: '\r\n' });

// The length leaves out the line break after the text.
const text = field.between('', field.text('rest', { encoding: 'utf8' }), '\r\n');
const word = field.between('$', field.sized(text, { prefix: number, adjust: 2 }));

export type Value =
  | { status: string }
  | { error: string }
  | { integer: number }
  | { bulk: string | null }
  | { list: readonly Value[] | null };

const value: Field<Value> = field.choice(field.text(1), {
  status: ['+', line],
  error: ['-', line],
  integer: [':', number],
  bulk: ['$', field.sized(text, { prefix: number, adjust: 2, null: -1 })],
  list: [
    '*',
    field.array(
      field.lazy(() => value),
      { prefix: number, null: -1 },
    ),
  ],
});

export const Reply = message('Reply', { value });

export const Command = message(
  'Command',
  { words: field.between('*', number), name: word, args: field.array(word, { from: 'words', adjust: -1 }) },
  { replies: [Reply] },
);

export const redis = defineProtocol({ name: 'redis', framing: framing.selfDelimiting(), requests: [Command] });

export const ok = Reply({ value: { status: 'OK' } });

/** Answers what clients send on their own as they connect. */
export default defineFake(redis, (ctx) => {
  beStub(ctx, Command, Reply({ value: { error: 'NOPROTO this server speaks RESP2' } }), {
    where: { name: /^hello$/i },
  });
  beStub(ctx, Command, Reply({ value: { bulk: 'loading:0\r\n' } }), { where: { name: /^info$/i } });
  beStub(ctx, Command, ok, { where: { name: /^(client|quit)$/i } });
});
