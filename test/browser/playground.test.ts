import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { buildSite, serve } from '../../examples/playground/site.mjs';
import { launch, open } from '../support/browser.js';
import { invalidCorrelation } from '../support/naive.js';

const folder = mkdtempSync(join(tmpdir(), 'dualprox-'));
let browser;
let server;
let page;
let errors;
const shown = (selector) => page.locator(`section:not([hidden]) ${selector}`);
const status = (name) => shown(`.badge[data-status="${name}"]`).waitFor();
const idle = () => shown('[name="cancel"]:disabled').waitFor();

beforeAll(async () => {
  await buildSite(folder);
  [browser, server] = await Promise.all([launch(), serve(folder)]);
});
beforeEach(async () => {
  ({ page, errors } = await open(browser, server, '', { viewport: { width: 375, height: 800 } }));
  await status('optimal');
  await idle();
});
afterEach(async () => {
  expect(errors).toEqual([]);
  await page.close();
});
afterAll(async () => {
  await browser?.close();
  server?.close();
  rmSync(folder, { recursive: true });
});

test('each tab opens by keyboard with a solved example, and fits a phone', async () => {
  const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  await page.keyboard.press('Tab');
  for (const _ of ['correlation', 'helix', 'signal']) {
    await status('optimal');
    await idle();
    expect(await shown('.plot').getAttribute('data-steps')).toMatch(/^[1-9]\d*,[1-9]\d*,[1-9]\d*$/);
    expect(await shown('dl').textContent()).toMatch(/Lower bound\d/);
    expect(await overflow()).toBe(0);
    await page.keyboard.press('ArrowRight');
  }
  await page.getByText('All answers agree').waitFor();
  expect([await shown('.lane').count(), await overflow()]).toEqual([12, 0]);
});

test('an error shows in place, pasted labels stay text, and the answer downloads', async () => {
  await page.fill('#table', '1\t0.5\n0.5\toops');
  await status('error');
  expect(await shown('.error').textContent()).toBe('Table, line 2, column 2: "oops" is not a number');
  const label = '<img src=x onerror=alert(1)>';
  await page.fill('#table', `\t${label}\t=B\n${label}\t1\t1,5\n=B\t1,5\t1`);
  await status('optimal');
  expect([await shown('.caption').textContent(), await page.locator('img').count()]).toEqual([
    expect.stringContaining(label),
    0,
  ]);
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download CSV').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toMatch(/\n'=B,(1|0\.9{8}\d*),1\n$/);
});

test('a dropped file is read, and a long solve can be cancelled', async () => {
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], 'large.csv'));
    return transfer;
  }, invalidCorrelation(250, 1).join('\n'));
  await page.dispatchEvent('#table', 'drop', { dataTransfer });
  await page.locator('#rank[max="250"]').waitFor();
  await status('optimal');
  await page.fill('#rank', '3');
  await status('running');
  await page.getByRole('button', { name: 'Cancel' }).click();
  await status('cancelled');
  expect(await page.getByText('Download CSV').isDisabled()).toBe(true);
});
