import { withInspector } from '../meta-test/dev/inspector/with-inspector.js';
import { launchBrowser, withPage } from './browser.js';
import { stages } from './stages.js';

// Retakes docs/inspector.png. Or any pictures: npm run screenshot -- FILE:PROTOCOL:WIDTH:light|dark …
const wanted = process.argv.length > 2 ? process.argv.slice(2) : ['docs/inspector.png'];

const browser = await launchBrowser();
try {
  for (const [path, name = 'modbus', width = '1360', colorScheme = 'light'] of wanted.map((one) => one.split(':'))) {
    const viewport = { width: Number(width), height: 740 };
    const options = { viewport, colorScheme: colorScheme as 'light' | 'dark', deviceScaleFactor: 1.5 };
    await withInspector(async ({ ctx, url }) => {
      await stages[name].play(ctx);
      await withPage(
        browser,
        url,
        async (page) => {
          await page.locator('.fields li').last().hover();
          await page.screenshot({ path, fullPage: true });
        },
        options,
      );
    }, stages[name]);
  }
} finally {
  await browser.close();
}
