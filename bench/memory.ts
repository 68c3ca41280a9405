import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { beExpect, beStub, type Fake, noReply, type Protocol, WirefakeError } from 'wirefake';
import { hl7Mllp } from 'wirefake/hl7';
import { httpProtocol, respond, route } from 'wirefake/http';
import { iso8583 } from 'wirefake/iso8583';
import { modbusRtu, modbusTcp, WriteMultipleCoils } from 'wirefake/modbus';
import { startInspector } from '../src/dev/inspector/start-inspector.js';
import { launch } from '../src/dev/launch.js';

// Floods each ready-made protocol with the requests that take most heap for their bytes, under default limits and with
// the inspector on: once with as many parked as may be, and once with a stub. Part of `npm run soak`.

const MIB = 1024 * 1024;

interface Flood {
  readonly protocol: Protocol;
  readonly frame: Buffer;
  readonly times: number;
}

const iso = iso8583();
const web = httpProtocol({ name: 'web', requests: [route('Post', 'POST /')] });
const coils = WriteMultipleCoils({
  transactionId: 0,
  unitId: 1,
  address: 0,
  count: 1968,
  values: Array(1968).fill(true),
});
const hl7 = (segments: string): Buffer =>
  Buffer.from(`\vMSH|^~\\&|A|B|C|D|20260101||ORU^R01|1|P|2.5\r${segments}\x1c\r`);
const post = (type: string, body: string): Buffer =>
  Buffer.from(
    `POST / HTTP/1.1\r\nhost: a\r\ncontent-type: application/${type}\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
  );
const numbered = (amount: number, one: (at: number) => string, between: string): string =>
  Array.from({ length: amount }, (_, at) => one(at)).join(between);
const named = (amount: number): string => `{${numbered(amount, (at) => `"k${at}":1`, ',')}}`;
const isoFields = Object.fromEntries(
  [2, 32, 33, 44, 46, 47, 48, 57, 58, 59, 60, 61, 62, 63].map((number) => [number, '1']),
);

function floods(): Record<string, () => Flood> {
  return {
    'Modbus TCP, 1,968 coils': () => ({ protocol: modbusTcp, frame: modbusTcp.encodeRequest(coils), times: 120_000 }),
    'Modbus RTU, 1,968 coils': () => ({ protocol: modbusRtu, frame: modbusRtu.encodeRequest(coils), times: 120_000 }),
    'HL7, 10 KB': () => ({ protocol: hl7Mllp, frame: hl7('OBX|1|a^b^c|d^e|f|g\r'.repeat(500)), times: 4000 }),
    'HL7, most parts': () => ({ protocol: hl7Mllp, frame: hl7('OBX|1|a^b^c|d^e|f|g\r'.repeat(11_000)), times: 30 }),
    'HL7, 16 MiB of parts': () => ({ protocol: hl7Mllp, frame: hl7('OBX|1|a\r'.repeat(2 * MIB - 16)), times: 5 }),
    'HL7, 16 MiB of text': () => ({ protocol: hl7Mllp, frame: hl7(`OBX|${'x'.repeat(16 * MIB - 99)}\r`), times: 20 }),
    'ISO 8583': () => ({
      protocol: iso,
      frame: iso.encodeRequest(iso.IsoRequest({ mti: '0100', ...isoFields })),
      times: 120_000,
    }),
    'JSON, most objects': () => ({
      protocol: web,
      frame: post('json', `[${'{},'.repeat(499_000)}12345678901234567]`),
      times: 20,
    }),
    'JSON, most names': () => ({ protocol: web, frame: post('json', named(90_000)), times: 40 }),
    'JSON, most records': () => ({
      protocol: web,
      frame: post('json', `[${Array(4900).fill(named(100))}]`),
      times: 12,
    }),
    'JSON, most long integers': () => ({
      protocol: web,
      frame: post('json', `[${'12345678901234567,'.repeat(99_000)}0]`),
      times: 12,
    }),
    'JSON, 16 MiB of objects': () => ({ protocol: web, frame: post('json', `[${'{},'.repeat(5 * MIB)}0]`), times: 5 }),
    'JSON, one integer': () => ({ protocol: web, frame: post('json', '9'.repeat(10_000_000)), times: 5 }),
    'a form, most names': () => ({
      protocol: web,
      frame: post(
        'x-www-form-urlencoded',
        numbered(100_000, (at) => `k${at}=1`, '&'),
      ),
      times: 40,
    }),
  };
}

/** Each connection sends one large request or a lot of small ones, so that no back-pressure spares the fake. */
async function send(ctx: Fake, { frame, times }: Flood): Promise<net.Socket[]> {
  const each = Math.ceil((64 * 1024) / frame.length);
  const bytes = Buffer.alloc(each * frame.length, frame);
  const sockets: net.Socket[] = [];
  for (let sent = 0; sent < times; sent += each) {
    const socket = net.connect(ctx.port, ctx.host).on('error', () => {});
    sockets.push(socket.resume());
    await Promise.race([new Promise((resolve) => socket.write(bytes, resolve)), once(socket, 'close').catch(() => {})]);
    await ctx
      .scope(() => false)
      .stop()
      .catch(() => {});
  }
  return sockets;
}

/** Gives the function that ends the watch and tells the most CPU time that one turn of the event loop took. */
function watchTurns(): () => number {
  const spent = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
  let longest = 0;
  let watching = true;
  void (async () => {
    while (watching) {
      const [cpu, wall] = [spent(), performance.now()];
      await nextTurn();
      // The collector's threads add to the one, and other processes to the other.
      longest = Math.max(longest, Math.min(spent() - cpu, performance.now() - wall));
    }
  })();
  return () => {
    watching = false;
    return longest;
  };
}

async function run(name: string, flood: Flood, answered: boolean): Promise<void> {
  const fake = await launch(flood.protocol, {}, false);
  const inspector = await startInspector([{ name, fake }], { port: 0 });
  const ctx = fake.context();
  const limits = new Set<string>();
  ctx.observe(
    (event) => event.kind === 'error' && limits.add(event.error instanceof WirefakeError ? event.error.code : 'other'),
  );
  const answer = flood.protocol === web ? respond(204) : noReply;
  if (answered) for (const type of flood.protocol.requests) beStub(ctx, type, answer);
  const longestTurn = watchTurns();
  const sockets = await send(ctx, flood);
  const parked = ctx.parked().length;
  if (!answered && parked > 0) {
    // The parked ones stay, while the journal fills with others.
    let isNew = false;
    for (const type of flood.protocol.requests) beExpect(ctx, type, () => isNew && answer, { times: { atLeast: 0 } });
    isNew = true;
    sockets.push(...(await send(ctx, { ...flood, times: 2 * parked })));
    assert.equal(ctx.parked().length, parked);
  }
  const longest = longestTurn();
  assert.equal((await fetch(`${inspector.url}/api/requests`)).status, 200);
  // A report reads the whole journal.
  for (const type of flood.protocol.requests) beExpect(ctx, type, () => false, { timeout: 1 });
  await assert.rejects(ctx.verify());
  globalThis.gc?.();
  const heap = `heap ${(process.memoryUsage().heapUsed / MIB).toFixed(0)} MB, longest turn ${longest.toFixed(0)} ms`;
  console.log(
    `${name}, ${answered ? 'answered' : 'parked'}: ${ctx.count()} seen, ${[...limits].join(' ') || 'no refusal'}; ${heap}`,
  );
  assert.ok(
    [...limits].every((code) => /LIMIT_EXCEEDED|TOO_LONG|TOO_LARGE/.test(code)),
    'an error that names no limit',
  );
  assert.ok(longest < 1000, 'other connections waited for a second');
  for (const socket of sockets) socket.destroy();
  await inspector.close();
  await fake.close(false);
}

export async function soakMemory(only = ''): Promise<void> {
  for (const [name, make] of Object.entries(floods())) {
    if (name.includes(only)) for (const answered of [false, true]) await run(name, make(), answered);
  }
}
