import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { defineProtocol, field, framing, message } from 'wirefake';
import { withInspector } from '../meta-test/dev/inspector/with-inspector.js';
import { hex } from '../test/support/raw-client.js';
import { test } from '../test/support/test.js';
import { launchBrowser, withPage } from './browser.js';
import { stages } from './stages.js';

const browser = await launchBrowser();
const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const staged = (name, body) =>
  withInspector(async (tools) => {
    await stages[name].play(tools.ctx);
    await withPage(browser, tools.url, (page) => body({ ...tools, page }));
  }, stages[name]);

/** The parts of rows that are cut short, or reach beyond their row. */
const clipped = (page) =>
  page.$$eval('#list .row :is(.message, .took, time, .badge)', (parts) =>
    parts
      .filter(
        (part) =>
          part.scrollWidth > part.clientWidth + 1 ||
          part.getBoundingClientRect().right > part.closest('.row').getBoundingClientRect().right,
      )
      .map((part) => part.textContent),
  );

for (const [name, id, request, reply] of [
  ['modbus', 4, 'address 9000, count 2', 'illegalDataAddress'],
  ['hl7', 2, 'ADT^A03, patient P404', 'AE, Unknown patient'],
  ['iso8583', 3, '0200, amount 990000', 'code 51'],
  ['http', 2, 'GET /items/8', '500'],
]) {
  test(`a row of ${name} sums up the request and the reply, and a refusal is not green`, () =>
    staged(name, async ({ page }) => {
      await shows(page, `#exchange-${id} .message`, request);
      await shows(page, `#exchange-${id} .outcome`, reply);
      await shows(page, `#exchange-${id} .badge`, 'refused');
      const colour = (row) => page.$eval(`#exchange-${row} .badge`, (badge) => getComputedStyle(badge).color);
      assert.notEqual(await colour(id), await colour(1));
      assert.deepEqual(await clipped(page), []);
      await page.setViewportSize({ width: 360, height: 700 });
      assert.equal(await page.evaluate('document.documentElement.scrollWidth'), 360);
    }));
}

test('the filter finds the values of fields, in requests and in replies', () =>
  staged('modbus', async ({ page }) => {
    for (const [text, ids] of [
      ['address=107', '1,6'],
      ['address=1', '2,5'],
      ['refused', '4'],
      ['values=555 transactionId>1', '6'],
      ['code~ILLEGAL', '4'],
      ['count!=3', '4,5,7'],
      ['values[1]=258', '5'],
    ]) {
      await page.getByLabel('Filter by text').fill(text);
      await page.waitForFunction(
        (wanted) => [...document.querySelectorAll('#list .id')].map((id) => id.textContent).join() === wanted,
        ids,
      );
    }
  }));

test('by keyboard alone, HL7 is read as text, filtered by a field, acknowledged and saved', () =>
  staged('hl7', async ({ page, get }) => {
    const keys = async (...names) => {
      for (const name of names) await page.keyboard.press(name);
    };
    await shows(page, '.text', 'TÊTE^THREE||19800214|F\\r\nPV1');
    await keys('t');
    await shows(page, '.bytes', '4d5348');
    await keys('t');
    await page.locator('.fields li', { hasText: 'PID-5.2' }).focus();
    assert.deepEqual(await page.locator('.text .lit').allTextContents(), ['THREE']);
    await page.locator('.fields li', { hasText: 'PID-3.1' }).focus();
    await keys('f');
    await shows(page, '#tally', '2 of 3');
    assert.equal(await page.inputValue('#search'), 'PID-3.1=P100');

    await keys('Escape', 'Enter');
    await page.locator('[name=code]:focus').waitFor();
    await keys('ArrowDown', 'Tab', 'N', 'o', 'Enter');
    await shows(page, '#exchange-3 .outcome', 'AE, No');
    assert.equal((await get('/api/requests/3')).json.reply['MSA-2.1'], 'M3');

    await page.locator('#list:focus').waitFor();
    await keys('Space');
    await shows(page, '#save-what', 'Save the 1 chosen');
    for (const [names, file] of [
      [['s', 'Enter'], 'hl7Mllp.jsonl'],
      [['Tab', 'Enter'], 'hl7Mllp.saved.test.mjs'],
    ]) {
      const [download] = await Promise.all([page.waitForEvent('download'), keys(...names)]);
      const text = await readFile(await download.path(), 'utf8');
      assert.deepEqual(
        [download.suggestedFilename(), text.includes('THREE'), text.includes('"ONE"') || text.includes("'ONE'")],
        [file, true, false],
      );
    }
  }));

// This one comes last, since it closes the browser that they all share.
test('the form offers each case of a choice, and JSON where it recurs', () => {
  const node = field.choice(field.u8, {
    leaf: [1, field.u8],
    pair: [
      2,
      field.array(
        field.lazy(() => node),
        2,
      ),
    ],
  });
  const Ask = message('Ask', { tree: node }, { replies: [message('Tell', { tree: node })] });
  const protocol = defineProtocol({
    name: 'trees',
    framing: framing.lengthPrefixed({ length: field.u8 }),
    requests: [Ask],
  });
  return withInspector(
    ({ url, send }) =>
      withPage(browser, url, async (page) => {
        const client = await send(hex('05 02 01 07 01 08'));
        await shows(page, '.fields li', 'tree.pair[1].leaf8');
        assert.equal(JSON.parse(await page.inputValue('[name="tree.pair[0]"]')).leaf, 7);
        await page.selectOption('[name="tree.kind"]', 'leaf');
        await page.fill('[name="tree.leaf"]', '9');
        await page.keyboard.press('Enter');
        assert.deepEqual(await client.read(3), hex('02 01 09'));
      }),
    { protocol },
  ).finally(() => browser.close());
});

test.run();
