import assert from 'node:assert/strict';
import { once } from 'node:events';
import hl7 from 'simple-hl7';
import { admission, feed } from '../examples/hl7-sender/feed.js';
import { test } from './support/test.js';

/** The MLLP server of simple-hl7, as the application under test. */
async function withApplication(handler, body) {
  const application = hl7.Server.createTcpServer((error, request, response) => error || handler(request, response));
  application.start({ host: '127.0.0.1', port: 0 });
  await once(application.server, 'listening');
  try {
    await body({ host: '127.0.0.1', port: application.server.address().port });
  } finally {
    application.stop();
  }
}

test('an MLLP server receives each message, and its acknowledgements come back typed', () => {
  const names = [];
  const handler = ({ msg }, response) => {
    names.push(msg.getSegment('PID').getComponent(5, 1));
    if (names.at(-1) === 'Roe') response.ack.getSegment('MSA').setField(1, 'AE');
    response.end();
  };
  return withApplication(handler, async (application) => {
    const replies = await feed(application, [admission('M1', 'Doe'), admission('M2', 'Roe')]);
    assert.deepEqual(names, ['Doe', 'Roe']);
    assert.deepEqual(
      replies.map((reply) => `${reply['MSA-2.1']} ${reply['MSA-1.1']}`),
      ['M1 AA', 'M2 AE'],
    );
  });
});

test('an application that hangs up without an acknowledgement fails the call', () =>
  withApplication(
    (_, { socket }) => socket.end(),
    (application) => assert.rejects(feed(application, [admission('M1', 'Doe')]), /closed/),
  ));

test.run();
