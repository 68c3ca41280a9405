import assert from 'node:assert/strict';
import { EventEmitter, on } from 'node:events';
import { createRequire } from 'node:module';
import { beExpect, noReply, withFake } from 'wirefake';
import {
  Execution,
  fix,
  Heartbeat,
  LoggedOn,
  LoggedOut,
  Logon,
  Logout,
  NewOrder,
  TestRequest,
} from '../examples/fix/protocol.js';
import { test } from './support/test.js';

// The engine needs its own polyfill loaded first.
const inEngine = createRequire(createRequire(import.meta.url).resolve('jspurefix'));
inEngine('reflect-metadata');
const { AsciiSession, EmptyLogFactory, SessionLauncher } = inEngine('./index.js');

/** An initiator that checks each length, checksum and sequence number. `events` gives its session, then what it receives. */
function startEngine({ host, port }) {
  const emitter = new EventEmitter();
  class Session extends AsciiSession {
    onReady = () => emitter.emit('event', this);
    onApplicationMsg = (_, view) => emitter.emit('event', view.toObject());
    onLogon = () => true;
    onDecoded() {}
    onEncoded() {}
    onStopped() {}
  }
  class Launcher extends SessionLauncher {
    makeFactory = () => ({ makeSession: (config) => new Session(config) });
  }
  const description = {
    application: { type: 'initiator', name: 'desk', tcp: { host, port }, protocol: 'ascii', dictionary: 'qf44' },
    BeginString: 'FIX.4.4',
    SenderCompId: 'DESK',
    TargetCompID: 'VENUE',
    Username: 'desk',
    Password: 'secret',
    EncryptMethod: 0,
    ResetSeqNumFlag: true,
    HeartBtInt: 30,
  };
  const events = on(emitter, 'event');
  const finished = new Launcher(description, null, new EmptyLogFactory()).run();
  return { finished, next: async () => (await Promise.race([events.next(), finished])).value[0] };
}

test('jspurefix logs on, trades, answers a test request and logs out', () =>
  withFake(fix, async (ctx) => {
    const logon = beExpect(ctx, Logon, LoggedOn(), {
      where: { body: { sender: 'DESK', password: 'secret' } },
      timeout: 60_000,
    });
    const engine = startEngine(ctx);
    const session = await engine.next();
    const { connection, request } = await logon;

    const report = (event, status, filled, left) =>
      Execution({ body: { orderId: 'V1', executionId: event, event, status, filled, left, averagePrice: '12.5' } });
    beExpect(ctx, NewOrder, [report('new', 'new', '0', '100'), report('trade', 'filled', '100', '0')], {
      where: { body: { symbol: 'ACME', side: 'buy', quantity: '100', price: '12.5', sequence: 2 } },
    });
    const order = { ClOrdID: 'A1', Instrument: { Symbol: 'ACME' }, Side: '1', OrderQtyData: { OrderQty: 100 } };
    session.send('D', { ...order, OrdType: '2', Price: 12.5, TransactTime: new Date() });
    const reports = [await engine.next(), await engine.next()];
    assert.deepEqual(
      reports.map(({ StandardHeader: head, ClOrdID, CumQty }) => [head.SenderCompID, head.MsgSeqNum, ClOrdID, CumQty]),
      [
        ['VENUE', 2, 'A1', 0],
        ['VENUE', 3, 'A1', 100],
      ],
    );

    const alive = beExpect(ctx, Heartbeat, noReply, { where: { body: { testId: 'there?' } } });
    connection.send(
      TestRequest({ body: { sender: 'VENUE', target: 'DESK', sent: request.body.sent, testId: 'there?' } }),
    );
    await alive;

    beExpect(ctx, Logout, LoggedOut());
    session.done();
    await engine.finished;
  }));

test.run();
