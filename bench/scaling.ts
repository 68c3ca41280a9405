import { once } from 'node:events';
import net from 'node:net';
import { beExpect, defineProtocol, type Framing, field, framing, message, withFake } from 'wirefake';
import { GetCapability } from '../examples/legacy/protocol.js';
import { alternate, median, millisecondsOf } from './alternate.js';
import { allow, capabilityProtocol } from './capability-protocol.js';
import { replyFor, requestFor } from './exchange.js';
import { unframed } from './self-delimiting.js';

const LARGE_FRAME = 16 * 1024 * 1024;

function claimInReverse(amount: number): Promise<number> {
  const ids = Array.from({ length: amount }, (_, userId) => userId);
  const [requests, replies] = [Buffer.concat(ids.map(requestFor)), Buffer.concat(ids.map(replyFor))];
  return withFake(capabilityProtocol(false), { timeout: 60_000 }, async (ctx) => {
    const socket = net.connect(ctx);
    const chunks: Buffer[] = [];
    const ended = once(
      socket.on('data', (chunk: Buffer) => chunks.push(chunk)),
      'end',
    );
    await new Promise<void>((resolve) => {
      let parked = 0;
      const stop = ctx.observe(({ kind }) => kind === 'parked' && ++parked === amount && resolve(stop()));
      socket.end(requests);
    });
    const ms = await millisecondsOf(() => {
      for (const userId of ids.toReversed()) beExpect(ctx, GetCapability, allow, { where: { userId } });
      return ended;
    });
    if (!Buffer.concat(chunks).equals(replies)) throw new Error('wrong replies');
    return ms;
  });
}

const Blob = message('Blob', { data: field.bytes('rest') });
const prefixed = framing.lengthPrefixed({ length: field.u32be });

const framings: Record<string, (size: number) => Framing> = {
  lengthPrefixed: () => prefixed,
  delimited: () => framing.delimited({ start: '\x0b', end: '\x1c\r' }),
  fixed: (size) => framing.fixed(size),
  untilEnd: () => framing.untilEnd(),
  checked: () => framing.checked(prefixed, { checksum: 'lrc-xor', place: 'after' }),
  custom: () =>
    framing.custom({
      read(bytes, cursor) {
        const end = bytes.indexOf(0, cursor.searched);
        cursor.searched = bytes.length;
        return end < 0 ? undefined : { size: end + 1, body: bytes.subarray(0, end) };
      },
      write: (body) => Buffer.concat([body, Buffer.of(0)]),
    }),
};

/** With no socket, because one would join the pieces. */
function readInPieces(make: (size: number) => Framing, size: number): () => Promise<number> {
  const protocol = defineProtocol({ name: 'blob', framing: make(size), requests: [Blob] });
  const frame = protocol.encodeRequest(Blob({ data: Buffer.alloc(size, 'x') }));
  return () =>
    millisecondsOf(() => {
      const reader = protocol.requestReader();
      const found: { data: Buffer }[] = [];
      for (let at = 0; at < frame.length; at += 1024) found.push(...reader.push(frame.subarray(at, at + 1024)));
      found.push(...reader.end());
      if (found[0]?.data.length !== size) throw new Error('the frame did not come whole');
    });
}

async function compare(label: string, contenders: (() => Promise<number>)[]): Promise<void> {
  await alternate(2, contenders);
  const [small = 0, large = 0] = (await alternate(15, contenders)).map(median);
  console.log(
    `  ${label.padEnd(15)} ${small.toFixed(1)} ms, ${large.toFixed(1)} ms  ${(large / small).toFixed(1)} times`,
  );
}

/** Whether ten times the work costs about ten times as much. */
export async function scaling(): Promise<void> {
  console.log('\n2,000 and 20,000 parked requests claimed by where, in reverse');
  await compare('wirefake', [() => claimInReverse(2000), () => claimInReverse(20_000)]);
  console.log('\na frame of 1.6 and of 16 MiB in 1 KiB pieces');
  for (const [name, make] of Object.entries(framings)) {
    await compare(name, [readInPieces(make, Math.round(LARGE_FRAME / 10)), readInPieces(make, LARGE_FRAME)]);
  }
}

export async function selfDelimiting(): Promise<void> {
  console.log('\na message with no frame, of 1.6 and of 16 MiB, in pieces of 1,400 bytes');
  for (const [name, make] of Object.entries(unframed)) {
    await compare(name, [make(Math.round(LARGE_FRAME / 10)), make(LARGE_FRAME)]);
  }
}
