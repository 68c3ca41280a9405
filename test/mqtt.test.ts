import assert from 'node:assert/strict';
import { connectAsync } from 'mqtt';
import { beExpect, beStub, defineFake, noReply, withFake } from 'wirefake';
import { ConnAck, Connect, Disconnect, mqtt, PubAck, Publish, SubAck, Subscribe } from '../examples/mqtt/protocol.js';
import { test } from './support/test.js';

const accepted = ConnAck({ sessionPresent: false, code: 0 });
const broker = defineFake(mqtt, (ctx) => {
  beStub(ctx, Connect, accepted);
  beStub(ctx, Disconnect, noReply);
});
const open = ({ host, port }, options) => connectAsync(`mqtt://${host}:${port}`, options);

test('mqtt signs in, and publishes at QoS 0 and 1 with lengths of one to three bytes', () =>
  withFake(broker, async (ctx) => {
    const will = { topic: 'gone', payload: Buffer.from('bye') };
    beExpect(ctx, Connect, accepted, { where: { user: 'meter', password: 'secret', will } });
    beExpect(ctx, Publish, noReply, { where: { topic: 'small', flags: { qos: 0, retain: true }, id: undefined } });
    const large = beExpect(ctx, Publish, PubAck(), { where: { flags: { qos: 1 } }, times: 2 });
    const client = await open(ctx, { username: 'meter', password: 'secret', will });
    await client.publishAsync('small', 'a', { retain: true });
    for (const size of [200, 20_000]) await client.publishAsync('large', Buffer.alloc(size, 7), { qos: 1 });
    assert.deepEqual((await large).request.payload, Buffer.alloc(20_000, 7));
    await client.endAsync();
  }));

test('mqtt receives pushes, and acknowledges the ids that the connection gave them', () =>
  withFake(broker, async (ctx) => {
    const subscribed = beExpect(ctx, Subscribe, SubAck({ granted: [1] }), {
      where: { filters: [{ topic: 'alarms/#' }] },
    });
    const client = await open(ctx);
    const received = [];
    client.on('message', (topic, payload) => received.push(`${topic} ${payload}`));
    await client.subscribeAsync('alarms/#', { qos: 1 });
    const { connection } = await subscribed;
    const acknowledged = beExpect(ctx, PubAck, noReply, { times: 2 });
    for (const [at, qos] of [1, 0, 1].entries()) {
      connection.send(
        Publish({ flags: { dup: false, qos, retain: false }, topic: `alarms/${at}`, payload: Buffer.from('hot') }),
      );
    }
    await acknowledged;
    assert.deepEqual(received, ['alarms/0 hot', 'alarms/1 hot', 'alarms/2 hot']);
    assert.deepEqual(
      ctx.requests(PubAck).map(({ id }) => id),
      [1, 2],
    );
    await client.endAsync();
  }));

test('mqtt reports a refused connection', () =>
  withFake(broker, async (ctx) => {
    beExpect(ctx, Connect, ConnAck({ sessionPresent: false, code: 5 }));
    await assert.rejects(open(ctx), /Not authorized/);
  }));

test.run();
