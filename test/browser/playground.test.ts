import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as lib from 'dualprox';
import { writeMatrix } from 'dualprox/io';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { buildSite, serve } from '../../examples/playground/site.mjs';
import { launch, open } from '../support/browser.js';
import { invalidCorrelation, range } from '../support/naive.js';

const folder = mkdtempSync(join(tmpdir(), 'dualprox-'));
let browser;
let server;
let page;
let errors;
const shown = (selector) => page.locator(`section:not([hidden]) ${selector}`);
const status = (name) => shown(`.badge[data-status="${name}"]`).waitFor();
const idle = () => shown('[name="again"]:visible').waitFor();
const texts = (selector) => shown(selector).allTextContents();
const figure = (name) => shown(`dl div:has(dt:text-is("${name}")) dd`).textContent();
const numberIn = (text) => Number.parseFloat(text.replace('−', '-'));
const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);

async function settle(action, expected) {
  await action;
  await idle();
  expect(await shown('.badge').getAttribute('data-status')).toBe(expected);
}
const visit = (name) => settle(page.getByRole('tab', { name }).click(), 'optimal');

/** The cells that a spreadsheet would get. */
async function copied() {
  await shown('button:text("Copy for a spreadsheet")').click();
  await shown(':text("Copied.")').waitFor();
  const text = await page.evaluate(() => navigator.clipboard.readText());
  return text
    .replace(/\n$/, '')
    .split('\n')
    .map((line) => line.split('\t'));
}
const bodyOf = (cells) => cells.slice(1).map((row) => row.slice(1).map(Number));

beforeAll(async () => {
  await buildSite(folder);
  [browser, server] = await Promise.all([launch(), serve(folder)]);
});
beforeEach(async () => {
  ({ page, errors } = await open(browser, server, '', {
    viewport: { width: 375, height: 667 },
    permissions: ['clipboard-read', 'clipboard-write'],
  }));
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

test.each([375, 1200])(
  'each tab opens by keyboard at width %d, with its verdict on the first screen',
  async (width) => {
    await page.setViewportSize({ width, height: 667 });
    await page.getByRole('tab', { name: 'Correlation' }).focus();
    for (const name of ['correlation', 'portfolio', 'series', 'helix', 'signal']) {
      await settle(undefined, 'optimal');
      const { y, height } = await shown('.verdict').boundingBox();
      expect([page.url().split('#/')[1], await overflow(), y + height < 667]).toEqual([name, 0, true]);
      expect(numberIn(await figure('Lower bound')) / numberIn(await figure('Objective'))).toBeCloseTo(1, 5);
      if (name !== 'portfolio' && name !== 'series')
        expect(await shown('.methods .chart').getAttribute('data-steps')).toMatch(/^[1-9]\d*,[1-9]\d*,[1-9]\d*$/);
      await page.keyboard.press('ArrowRight');
    }
    await page.getByText('All answers agree').waitFor();
    expect([await shown('.race').count(), await overflow()]).toEqual([4, 0]);
    const [mlMatrix, plain, ours] = (await texts('.race:last-child .lane > :last-child')).map(numberIn);
    const [algorithm, wasm] = (await texts('.race:last-child b')).map(numberIn);
    for (const ratio of [(algorithm * plain) / mlMatrix, (wasm * ours) / plain])
      expect(Math.abs(ratio - 1)).toBeLessThan(0.07);
  },
);

test('the page cites the paper, and its links lead to the docs and the reference', async () => {
  const links = await page.locator('a').evaluateAll((all) => all.map((link) => link.getAttribute('href')));
  expect(links).toContain('https://arxiv.org/abs/2602.23626');
  expect(links.filter((link) => !link.startsWith('https:') && !existsSync(join(folder, link)))).toEqual([]);
  await page.getByRole('link', { name: 'Docs and API' }).click();
  await page.getByText('Limits').first().waitFor({ state: 'attached' });
  expect(readFileSync(join(folder, 'api/functions/dualprox.nearestCorrelation.html'), 'utf8')).toContain('nearest');
});

describe('a correlation matrix', () => {
  const C = [
    [1, 0.9, -0.5],
    [0.9, 1, 0.8],
    [-0.5, 0.8, 1],
  ];
  const paste = (rows, expected = 'optimal') =>
    settle(page.fill('#table', [',a,b,c', ...rows.map((row, i) => `${'abc'[i]},${row}`)].join('\n')), expected);
  const cell = (i, j) => shown('.values span').nth(3 * i + j);
  const pin = (i, j, expected) => settle(cell(i, j).click(), expected);

  test('is shown as numbers, and copied back with every digit', async () => {
    await paste(C);
    const { x } = lib.nearestCorrelation(C);
    expect((await texts('.values span')).map(numberIn)).toEqual(
      Array.from(x.data, (value) => Number(value.toFixed(3))),
    );
    expect(await figure('Least eigenvalue')).toBe('−0.479 → 0');
    expect(await texts('.moves tbody th')).toEqual(['a ~ b', 'b ~ c', 'a ~ c']);
    const cells = await copied();
    expect(cells[0]).toEqual(['', 'a', 'b', 'c']);
    expect(bodyOf(cells)[0][1]).toBeCloseTo(x.get(0, 1), 9);
    await shown('[value="change"]').check();
    expect(numberIn(await cell(0, 1).textContent())).toBeCloseTo(x.get(0, 1) - 0.9, 3);
  });

  test('keeps its pinned entries and its floor, and says when it cannot', async () => {
    await paste(C);
    await pin(0, 1, 'optimal');
    await settle(page.fill('#floor', '0.05'), 'optimal');
    expect([bodyOf(await copied())[1][0], await figure('Least eigenvalue')]).toEqual([0.9, '−0.479 → 0.05']);
    await pin(2, 1, 'optimal');
    await pin(0, 2, 'infeasible');
    expect(await shown('.export button:disabled').count()).toBe(2);
    await settle(page.keyboard.press('Enter'), 'optimal');
    expect(await shown('.pins span').count()).toBe(4);
    await settle(page.getByText('Unpin all').click(), 'optimal');
    expect(bodyOf(await copied())[1][0]).toBeLessThan(0.8);
  });

  test('in percent, or of covariances, gets a warning and no green badge', async () => {
    await paste(
      C.map((row) => row.map((value) => 100 * value)),
      'warning',
    );
    expect(await texts('.warnings li')).toEqual([expect.stringContaining('in percent')]);
    expect(bodyOf(await copied())[0][1]).toBeCloseTo(lib.nearestCorrelation(C).x.get(0, 1), 9);
    const covariances = C.map((row, i) => row.map((value, j) => value * (i + 2) * (j + 2)));
    await paste(covariances, 'warning');
    expect(await texts('.warnings li')).toEqual([expect.stringContaining('choose Covariances')]);
    await settle(page.selectOption('#kind', 'covariance'), 'optimal');
    expect(bodyOf(await copied())[0][1]).toBeCloseTo(lib.nearestCovariance(covariances).x.get(0, 1), 7);
  });

  test('has its errors shown in place, and its labels kept as text', async () => {
    await settle(page.fill('#table', '1\t0.5\n0.5\toops'), 'error');
    expect(await shown('.error').textContent()).toBe('Table, line 2, column 2: "oops" is not a number');
    const label = '<img src=x onerror=alert(1)>';
    await settle(page.fill('#table', `\t${label}\t=B\n${label}\t1\t0,5\n=B\t0,5\t1`), 'optimal');
    expect([await shown('.readout').textContent(), await page.locator('img').count()]).toEqual([
      expect.stringContaining(label),
      0,
    ]);
    expect((await copied())[2]).toEqual(["'=B", '0,5', '1']);
    const [download] = await Promise.all([page.waitForEvent('download'), shown(':text("Download CSV")').click()]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(/\n'=B,0.5,1\n$/);
  });

  test('is read from a workbook', async () => {
    const [path, names] = [join(folder, 'book.xlsx'), ['Asset 1', 'Asset 2', 'Asset 3']];
    await writeMatrix(path, C, { rowLabels: names, colLabels: names });
    await shown('[type="file"]').setInputFiles(path);
    await shown('.rows :text("Asset 3")').waitFor();
    expect(await figure('Least eigenvalue')).toBe('−0.479 → 0');
  });

  test('that is dropped and large is read by the cursor, and its solve can be cancelled', async () => {
    const large = invalidCorrelation(250, 1).map((row) => row.map((value) => Math.max(-1, Math.min(1, value))));
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], 'large.csv'));
      return transfer;
    }, large.join('\n'));
    await page.dispatchEvent('#table', 'drop', { dataTransfer });
    await page.locator('#rank[max="250"]').waitFor();
    await status('optimal');
    await shown('.area').press('Shift+ArrowDown');
    const [pair, values] = (await shown('.readout').textContent()).split(': ');
    expect([await shown('.values span').count(), pair]).toEqual([0, '12 ~ 1']);
    expect(numberIn(values)).toBeCloseTo(large[11][0], 3);
    await shown('.area').hover({ position: { x: 0.5, y: 0.5 } });
    expect(await shown('.readout').textContent()).toMatch(/^[12] ~ [12]: /);
    await page.fill('#rank', '3');
    await page.getByRole('button', { name: 'Cancel' }).click();
    await status('cancelled');
    expect(await shown(':text("Download CSV")').isDisabled()).toBe(true);
  });
});

test('the frontier marks what it has not proved, and gives the weights of a point', async () => {
  await visit('Portfolio');
  await settle(page.selectOption('#effort', '5'), 'feasible');
  expect(await texts('.frontier .u-label')).toEqual(expect.arrayContaining(['Proved best', 'Not proved']));
  // The two assets have equal variances and no covariance.
  await settle(page.fill('#returns', 'A,B\n0.02,0.04\n0.02,0\n-0.02,0.04\n-0.02,0'), 'optimal');
  await page.fill('#point', '1');
  expect(bodyOf(await copied()).flat()).toEqual([expect.closeTo(0.5, 7), expect.closeTo(0.5, 7)]);
  await page.fill('#point', '20');
  expect([await texts('.holdings span'), await figure('Volatility')]).toEqual([['B', '100%'], '2.31%']);
  await settle(page.fill('#returns', 'A,B\n100,51\n101,50\n99,52\n102,55'), 'warning');
});

test('a pasted series is split into its parts, and continued', async () => {
  await visit('Series');
  const truth = (t) => 5 + 2 * Math.cos((Math.PI * t) / 4);
  await page.fill('#series-rank', '3');
  await page.fill('#ahead', '4');
  await settle(page.fill('#samples', range(40).map(truth).join('\n')), 'optimal');
  expect(await texts('.components figcaption')).toEqual(['Trend', 'Period 8, amplitude 2']);
  const last = (await copied()).at(-1);
  expect([last[0], ...last.slice(1).map(Number)]).toEqual([
    '',
    ...[truth(43), 5, truth(43) - 5].map((value) => expect.closeTo(value, 6)),
  ]);
});

test('a gap is drawn and explained, in place of the residuals', async () => {
  await visit('Signal');
  await settle(page.fill('#lambda', '5'), 'feasible');
  expect([await shown('.methods').isVisible(), await shown('.bounds canvas').isVisible()]).toEqual([false, true]);
  const [objective, bound] = [await figure('Objective'), await figure('Lower bound')].map(numberIn);
  expect(await shown('.bounds p').textContent()).toContain(`${(100 * (1 - bound / objective)).toPrecision(2)}%`);
});
