import assert from 'node:assert/strict';
import { beExpect, beStub, withFake } from 'wirefake';
import { eventStream, httpProtocol, respond, route } from 'wirefake/http';
import { test } from '../test/support/test.js';
import { launchBrowser } from './browser.js';

const Page = route('Page', 'GET /*path');
const Save = route('Save', 'PUT /items/:id');
const Watch = route('Watch', 'GET /events');
const site = httpProtocol({ name: 'site', requests: [Page] });
const api = httpProtocol({ name: 'api', requests: [Save, Watch], cors: true });

const script = (url) => `(async () => {
  const headers = { 'content-type': 'application/json', 'x-token': 't' };
  const saved = await fetch('${url}/items/7', { method: 'PUT', credentials: 'include', headers, body: '{"a":1}' });
  const events = new EventSource('${url}/events');
  const { data, lastEventId } = await new Promise((resolve) => events.addEventListener('saved', resolve));
  events.close();
  return [saved.status, saved.headers.get('x-total'), data, lastEventId];
})()`;

test('a page of another origin calls a fake that has cors, and reads its events', () =>
  withFake(site, (pages) =>
    withFake(api, { timeout: 60_000 }, async (ctx) => {
      beStub(pages, Page, respond(200, '<!doctype html>', { 'content-type': 'text/html' }));
      beExpect(ctx, Save, respond(201, {}, { 'x-total': '1' }), { where: { body: { a: 1 } } });
      const events = eventStream(async function* (signal) {
        yield { event: 'saved', id: 7, data: 'one\ntwo' };
        await new Promise((resolve) => signal.addEventListener('abort', resolve));
      });
      beExpect(ctx, Watch, events);
      const browser = await launchBrowser();
      try {
        const page = await browser.newPage();
        await page.goto(pages.url);
        assert.deepEqual(await page.evaluate(script(ctx.url)), [201, '1', 'one\ntwo', '7']);
      } finally {
        await browser.close();
      }
    }),
  ));

test.run();
