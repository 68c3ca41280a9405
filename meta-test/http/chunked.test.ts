import assert from 'node:assert/strict';
import { IncomingMessage } from 'node:http';
import { beStub, withFake } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { RawClient } from '../../test/support/raw-client.js';
import { caughtUp } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';

const Post = route('Post', 'POST /');
const web = httpProtocol({ name: 'web', requests: [Post] });
const post = (body: string, more = '') =>
  `POST / HTTP/1.1\r\n${more}content-type: text/plain\r\ntransfer-encoding: chunked\r\n\r\n` +
  `${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`;

test('a chunked body of short lines is not parsed line by line', () =>
  withFake(web, async (ctx) => {
    beStub(ctx, Post, respond(204));
    const { push } = IncomingMessage.prototype;
    let pieces = 0;
    IncomingMessage.prototype.push = function (...given) {
      pieces++;
      return push.apply(this, given);
    };
    const client = await RawClient.connect(ctx);
    const request = post('1\n'.repeat(1000));
    await client.write(request.slice(0, -1000));
    await caughtUp(ctx);
    await client.write(request.slice(-1000));
    await client.read(1);
    delete IncomingMessage.prototype.push;
    assert.equal(ctx.requests(Post)[0].body, '1\n'.repeat(1000));
    assert.ok(pieces < 10, `${pieces} pieces`);
  }));

test('no request vanishes behind a chunked one that offers h2c, wherever its end is cut', () =>
  withFake(web, async (ctx) => {
    beStub(ctx, Post, respond(204));
    const first = post('a\r\n', 'connection: upgrade\r\nupgrade: h2c\r\n');
    for (let cut = 1; cut <= 6; cut++) {
      const client = await RawClient.connect(ctx);
      await client.write(first.slice(0, -cut));
      await caughtUp(ctx);
      await client.write(first.slice(-cut) + post('b'));
      await ctx.verify();
      assert.equal(ctx.count(), 2 * cut);
    }
  }));

test.run();
