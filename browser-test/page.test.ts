import assert from 'node:assert/strict';
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { mock } from 'node:test';
import { beStub, defineFake, defineProtocol, field, framing, message } from 'wirefake';
import { httpProtocol, route } from 'wirefake/http';
import { call, withInspector } from '../meta-test/dev/inspector/with-inspector.js';
import { Log, logBytes, Ping, Pong, ping, pingBytes, pongBytes } from '../meta-test/support/ping.js';
import { startInspector } from '../src/dev/inspector/start-inspector.js';
import { launch } from '../src/dev/launch.js';
import { hex } from '../test/support/raw-client.js';
import { test } from '../test/support/test.js';
import { launchBrowser, withPage } from './browser.js';

const browser = await launchBrowser();
const oneByte = framing.lengthPrefixed({ length: field.u8 });
const stubbed = { setup: (ctx) => beStub(ctx, Ping, Pong({ value: 1 })) };

const inPage = (body, options?) =>
  withInspector((tools) => withPage(browser, tools.url, (page) => body({ ...tools, page })), options);
const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

test('the empty page says where to connect, and takes the fake down and up', () =>
  inPage(async ({ page, ctx, fake }) => {
    await shows(page, '#nothing', `Point your application at 127.0.0.1:${ctx.port}`);
    await press(page, 'Take down');
    await shows(page, '#nothing', 'The fake is down');
    assert.equal(fake.listener.up, false);
    await press(page, 'Bring up');
    await shows(page, '#health', 'up');
    assert.equal(fake.listener.up, true);
  }));

test('exchanges appear live with their state, and can be filtered', () =>
  inPage(async ({ page, send, post }) => {
    await shows(page, '#nothing', 'Waiting');
    await send(pingBytes(77));
    await send(hex('02 09 09'), 'error');
    await send(logBytes);
    await shows(
      page,
      '#exchange-1',
      /^11Ping id: 77answeredstub page\.test\.ts:\d+<?[\d.]+ m?sPong value: 1\d\d:\d\d:\d\d\.\d{3}$/,
    );
    await shows(page, '#exchange-2', 'undecodable');
    await shows(page, '#exchange-3', 'parked');
    await shows(page, '#rule-list li', /Ping.*1 hit/);
    await page.click('#exchange-2');
    await shows(page, '#detail .error', 'UNKNOWN_MESSAGE');
    assert.equal(await page.textContent('.byte.fault'), '09');

    await page.getByLabel('Filter by type').selectOption('Log');
    await page.locator('#exchange-1').waitFor({ state: 'detached' });
    await shows(page, '#tally', '1 of 3');
    await page.getByLabel('Filter by text').fill('PONG 77');
    await press(page, 'Clear the filters');
    await shows(page, '#tally', /^3 exchanges/);
    await page.getByLabel('Filter by text').fill('PONG 77');
    await shows(page, '#tally', '1 of 3');
    await shows(page, '#exchange-1', 'Ping');
    await post('/api/reset');
    await shows(page, '#tally', /^0 exchanges/);
  }, stubbed));

test('pointing at a field lights its bytes, and pointing at a byte its field', () =>
  inPage(async ({ page, send }) => {
    await send(logBytes);
    await page.locator('.fields li', { hasText: 'line' }).hover();
    assert.deepEqual(await page.locator('.byte.lit').allTextContents(), ['68', '69']);
    await page.locator('.byte', { hasText: '02' }).hover();
    assert.deepEqual(await page.locator('.fields .lit .path').allTextContents(), ['op']);
  }));

test('markup and quotes from the wire stay text, in the page and in the copied stub', () =>
  inPage(async ({ page, send }) => {
    const line = `<script>window.ran=1</script><img src=x onerror="window.ran=1">'});ran();//\x1b\n`;
    await send(ping.encodeRequest(Log({ line })));
    await shows(page, '#exchange-1', '<script>window.ran=1</script>');
    await shows(page, '.fields li', `<script>window.ran=1</script><img src=x onerror="window.ran=1">'});ran();//\\x1B`);
    assert.deepEqual(
      [await page.locator('main script, img[src=x]').count(), await page.evaluate('window.ran')],
      [0, undefined],
    );
    await press(page, 'Copy as stub');
    await shows(page, '.stub button', 'Copied');
    const source = await page.evaluate('navigator.clipboard.readText()');
    const calls = [];
    new Function('beStub', 'ctx', 'Log', 'noReply', source)((...given) => calls.push(given.at(-1)));
    assert.deepEqual(calls, [{ where: { line } }]);
  }));

test('a value that does not fit is explained, and the request stays parked for another try', () =>
  inPage(async ({ page, send }) => {
    const client = await send(pingBytes(7));
    await page.getByLabel('value', { exact: true }).fill('300');
    await press(page, 'Send');
    await shows(page, 'form [role=alert]', 'field value');
    await page.locator('[name=value][aria-invalid=true]').fill('0x10');
    await page.getByLabel('Fault', { exact: true }).selectOption('Truncate the reply');
    await page.getByLabel('fault.bytes').fill('2');
    await press(page, 'Send');
    assert.deepEqual(await client.readToEnd(), { bytes: hex('03 81'), ending: 'FIN' });
    await shows(page, '#exchange-1', 'faulted');
    await shows(page, '.reply .fields li', 'value16');
  }));

test('every fault on offer is accepted as it stands, and an answer can become a stub', () =>
  inPage(async ({ page, send, get }) => {
    await send(pingBytes(0));
    const choice = page.getByLabel('Fault', { exact: true });
    await choice.waitFor();
    const offered = await choice.locator('option').count();
    for (let index = 0; index < offered; index++) {
      await page.click(`#exchange-${index + 1}`);
      await choice.selectOption({ index });
      await press(page, 'Send');
      await shows(page, '#detail header', 'from the inspector');
      await send(pingBytes(0));
    }
    const faults = (await get('/api/requests?state=faulted')).json.requests.map(({ reply }) => reply.$fault);
    assert.equal(new Set(faults).size, 8);
    await page.click(`#exchange-${offered + 1}`);
    await press(page, 'Always send this');
    await shows(page, '#rule-list li', '1 hit');
    assert.deepEqual(await (await send(pingBytes(3))).read(4), pongBytes(3, 0));
    await page.getByRole('button', { name: 'Remove the stub' }).click();
    await shows(page, '#rule-list', 'None');
  }));

test('the form has controls for nested fields, lists, enums, bytes, bigints and money', () => {
  const Rich = message('Rich', {
    kind: field.enum(field.u8, { plain: 1, gold: 2 }),
    big: field.u64be,
    raw: field.bytes(2),
    lines: field.array(field.struct({ amount: field.packed({ digits: 3, scale: 1 }) }), field.u8),
    extra: field.optional(field.struct({ on: field.bool })),
  });
  const protocol = defineProtocol({
    name: 'rich',
    framing: oneByte,
    requests: [message('Ask', { id: field.u8 }, { replies: [Rich] })],
  });
  return inPage(
    async ({ page, send }) => {
      const client = await send(hex('01 01'));
      await page.selectOption('[name=kind]', 'gold');
      await page.fill('[name=big]', '18446744073709551615');
      await page.fill('[name=raw]', 'ca fe');
      await press(page, 'Add to lines');
      await page.keyboard.type('-12.5');
      await page.getByLabel('Give extra').check();
      await page.selectOption('[name="extra.on"]', 'true');
      await press(page, 'Send');
      assert.deepEqual(await client.read(16), hex('0f 02 ffffffffffffffff cafe 01 125d 01'));
    },
    { protocol },
  );
});

test('a custom message shows its fields, and is answered in JSON', () => {
  const codec = { decode: (body) => ({ word: String(body) }), encode: ({ word }) => Buffer.from(word) };
  const Ask = message.custom('Ask', codec, { replies: [message.custom('Tell', codec)] });
  return inPage(
    async ({ page, send }) => {
      const client = await send('\x02hi');
      await shows(page, '.fields li', 'word"hi"');
      await page.getByLabel('Fields as JSON').fill('{ word }');
      await press(page, 'Send');
      await shows(page, 'form [role=alert]', 'not JSON');
      await page.getByLabel('Fields as JSON').fill('{ "word": "ho" }');
      await page.keyboard.press('Control+Enter');
      assert.equal(String(await client.read(3)), '\x02ho');
    },
    { protocol: defineProtocol({ name: 'custom', framing: oneByte, requests: [Ask] }) },
  );
});

test('so is an HTTP request', () =>
  inPage(
    async ({ page, ctx }) => {
      const response = call(ctx.url, 'POST', '/items/7', { name: 'pen' });
      await shows(page, '.fields li', 'body.name"pen"');
      await page.getByLabel('body as JSON').fill('{ "saved": true }');
      await press(page, 'Send');
      assert.deepEqual([(await response).status, (await response).json], [200, { saved: true }]);
    },
    { protocol: httpProtocol({ name: 'shop', requests: [route('Save', 'POST /items/:id')] }) },
  ));

test('the keyboard alone filters, reads and answers', () =>
  inPage(async ({ page, send }) => {
    const { keyboard } = page;
    await send(logBytes);
    await shows(page, '#detail h2', 'Log');
    await send(pingBytes(1));
    const client = await send(pingBytes(42));
    await shows(page, '#tally', '3 exchanges');
    await keyboard.type('/ping');
    await shows(page, '#tally', '2 of 3');
    for (const key of ['Enter', 'p', 'ArrowDown']) await keyboard.press(key);
    await shows(page, '.fields li', 'id42');
    for (const key of ['Tab', 'ArrowDown']) await keyboard.press(key);
    assert.deepEqual(await page.locator('.byte.lit').allTextContents(), ['2a']);
    for (const key of ['Escape', 'Enter']) await keyboard.press(key);
    await page.locator('[name=id]:focus').waitFor();
    for (const key of ['Tab', '9', 'Enter']) await keyboard.press(key);
    assert.deepEqual(await client.read(4), pongBytes(42, 9));
    await page.locator('#list:focus').waitFor();
  }));

test('of 10,000 exchanges only those in view are drawn, and the list stays where it was scrolled to', () =>
  inPage(async ({ page, send }) => {
    await shows(page, '#nothing', 'Waiting');
    const burst = (amount) => Buffer.concat(Array.from({ length: amount }, () => pingBytes(1)));
    const client = await send(burst(10_000));
    await page.locator('#exchange-10000').waitFor();
    assert.ok((await page.locator('#list .row').count()) < 60);
    await page.focus('#list');
    for (const key of ['Home', ...Array(10).fill('PageDown')]) await page.keyboard.press(key);
    const chosen = page.locator('[aria-selected=true]');
    const before = await chosen.boundingBox();
    await client.write(burst(50));
    await shows(page, '#tally', '10,000 exchanges · the oldest 50 were dropped');
    assert.deepEqual(await chosen.boundingBox(), before);
    await page.keyboard.press('End');
    await client.write(burst(30_000));
    await page.locator('#exchange-40050').waitFor();
    await shows(page, '#tally', /^10,000 exchanges/);
  }, stubbed));

test('it follows the system into the dark, unless told otherwise, and fits a narrow window', () =>
  inPage(async ({ page, send }) => {
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    assert.notEqual(await background(), light);
    await press(page, 'Theme: auto');
    await page.reload();
    await shows(page, '#theme', 'light');
    assert.equal(await background(), light);
    await page.setViewportSize({ width: 360, height: 700 });
    await send(pingBytes(1));
    await shows(page, 'form', 'Send');
    assert.equal(await page.evaluate('document.documentElement.scrollWidth'), 360);
  }));

test('it asks for the token', () =>
  inPage(
    async ({ page }) => {
      await page.getByLabel('Token').fill('wrong');
      await press(page, 'Open');
      await shows(page, '#problem', 'wrong');
      await page.getByLabel('Token').fill('secret');
      await press(page, 'Open');
      await shows(page, '#health', 'up');
    },
    { token: 'secret' },
  ));

test('it offers each of several fakes, and says when the inspector has gone', () =>
  withInspector(async ({ fake }) => {
    const other = await launch(defineFake(ping, stubbed.setup), {}, false);
    const { url, close } = await startInspector(
      [
        { name: 'a', fake },
        { name: 'b', fake: other },
      ],
      { port: 0 },
    );
    await withPage(browser, url, async (page) => {
      await page.getByLabel('Fake', { exact: true }).selectOption('b');
      await shows(page, '#address', other.listener.address);
      await close();
      await shows(page, '#health', 'offline');
    }).finally(() => Promise.all([close(), other.close(false)]));
  }));

// This one comes last, since it closes the browser that they all share.
test('when the browser closes, its stream of events ends, and a later reader is still served', () =>
  withInspector(async ({ url, send }) => {
    const streams = [];
    subscribe('http.server.request.start', ({ request, response }) => {
      if (request.url.includes('/events')) streams.push(response);
    });
    const page = await browser.newPage();
    await page.goto(url);
    await send(pingBytes(1));
    await shows(page, '#exchange-1', 'parked');
    const [stream] = streams;
    await Promise.all([once(stream, 'close'), browser.close()]);

    const write = mock.method(stream, 'write');
    const reader = (await fetch(`${url}/api/events`)).body.getReader();
    // By the time that this reader has heard of both, a stream that still ran would have written the first.
    for (const id of [2, 3]) {
      await send(pingBytes(id));
      for (let text = ''; !text.includes(`event: exchange\ndata: {"id":${id},`); ) {
        text += Buffer.from((await reader.read()).value);
      }
    }
    await reader.cancel();
    assert.equal(write.mock.callCount(), 0);
  }).finally(() => browser.close()));

test.run();
