import { afterAll, afterEach, expect } from 'vitest';
import { launchBrowser } from './browser.js';

export const DESKTOP = { width: 1280, height: 720 };
export const PHONE = { width: 360, height: 700 };

/**
 * One tab for all of a file's tests, since a new one takes Chromium longer than most of them do.
 * A test fails if the page throws, breaks its policy or asks another site for anything.
 */
export async function openTab() {
  const browser = await launchBrowser();
  const page = await (await browser.newContext()).newPage();
  const [complaints, origins] = [[], []];
  afterAll(() => browser.close());
  afterEach(() => expect(complaints.splice(0)).toEqual([]));
  page.setDefaultTimeout(90_000);
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on(
    'console',
    (message) => /Content Security|Trusted/.test(message.text()) && complaints.push(message.text()),
  );
  page.on(
    'request',
    (request) =>
      origins.some((url) => request.url().includes(url)) || complaints.push(request.url()),
  );
  const button = (name) => page.getByRole('button', { name }).first();
  return {
    page,
    button,
    press: (name) => button(name).click(),
    see: (text) => page.getByText(text).first().waitFor(),
    bars: () => page.locator('svg[aria-label=Throughput] [aria-label*=": "]'),
    async visit(url, hash, { viewport = DESKTOP, colorScheme = 'light' } = {}) {
      origins.push(url);
      await page.setViewportSize(viewport);
      await page.emulateMedia({ colorScheme });
      // With another query, the page is loaded afresh.
      return page.goto(`${url}/?${origins.length}#/${hash}`);
    },
  };
}
