import assert from 'node:assert/strict';
import { Resolver } from 'node:dns/promises';
import { beExpect, factory, startFake, withFake } from 'wirefake';
import { Answer, dnsOverTcp, dnsOverUdp, Query } from '../examples/dns/protocol.js';
import { test } from './support/test.js';

const answer = factory(Answer, {
  flags: { opcode: 0, authoritative: true, truncated: false, recurse: true },
  status: { recursive: true, spare: 0, code: 0 },
  answers: [],
  authorities: [],
  additionals: [],
});
const found = (...data) =>
  answer({ answers: data.map((one) => ({ name: 'shop.test', class: 1, ttl: 60, data: one })) });
const asking = (type) => ({ where: { question: { name: 'shop.test', type } } });

function resolverOf({ host, port }) {
  const resolver = new Resolver();
  resolver.setServers([`${host}:${port}`]);
  return resolver;
}

test("Node's resolver reads addresses, mail servers and a missing name over UDP", () =>
  withFake(dnsOverUdp, async (ctx) => {
    beExpect(ctx, Query, found({ address: '192.0.2.1' }, { address: '192.0.2.2' }), asking('A'));
    beExpect(ctx, Query, found({ mail: { priority: 10, exchange: 'mail.shop.test' } }), asking('MX'));
    beExpect(ctx, Query, answer({ status: { code: 3 } }), asking(28));
    const resolver = resolverOf(ctx);
    assert.deepEqual(await resolver.resolve4('shop.test'), ['192.0.2.1', '192.0.2.2']);
    const [{ priority, exchange }] = await resolver.resolveMx('shop.test');
    assert.deepEqual([priority, exchange], [10, 'mail.shop.test']);
    await assert.rejects(resolver.resolve6('shop.test'), { code: 'ENOTFOUND' });
  }));

/** A port that is free for TCP may be taken for UDP. */
async function startBoth() {
  const tcp = await startFake(dnsOverTcp);
  try {
    return { tcp, udp: await startFake(dnsOverUdp, { port: tcp.port }) };
  } catch (error) {
    await tcp.stop();
    if (error.code === 'PORT_IN_USE') return startBoth();
    throw error;
  }
}

test('after a truncated answer it asks again over TCP, in the same messages', async () => {
  const { tcp, udp } = await startBoth();
  const texts = Array.from({ length: 20 }, (_, at) => String(at).padEnd(255, '.'));
  beExpect(udp, Query, answer({ flags: { truncated: true } }), asking('TXT'));
  beExpect(tcp, Query, found({ texts }), asking('TXT'));
  try {
    assert.deepEqual(await resolverOf(udp).resolveTxt('shop.test'), [texts]);
  } finally {
    await Promise.all([tcp.stop(), udp.stop()]);
  }
});

test.run();
