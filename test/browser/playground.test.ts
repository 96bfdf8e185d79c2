import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as lib from 'dualprox';
import { writeMatrix } from 'dualprox/io';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { buildSite, serve } from '../../examples/playground/site.mjs';
import { launch, open } from '../support/browser.js';
import { invalidCorrelation, random, range } from '../support/naive.js';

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
/** On a phone, the visitor's data is folded away at first. */
const unfold = () => shown('details').evaluateAll((all) => all.map((details) => details.toggleAttribute('open', true)));
async function visit(name, expected = 'optimal') {
  await settle(page.getByRole('tab', { name }).click(), expected);
  await unfold();
}
const focused = () => page.evaluate(() => document.activeElement.name || document.activeElement.className);
const choose = (name, text) =>
  shown('[type="file"]').setInputFiles({ name, mimeType: 'text/csv', buffer: Buffer.from(text) });

async function downloaded() {
  const [download] = await Promise.all([page.waitForEvent('download'), shown(':text("Download CSV")').click()]);
  return readFileSync(await download.path(), 'utf8').slice(1);
}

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
  await unfold();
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
    await page.reload();
    await page.getByRole('tab', { name: 'Correlation' }).focus();
    for (const name of ['correlation', 'portfolio', 'series', 'helix', 'signal']) {
      await settle(undefined, 'optimal');
      const { y, height } = await shown('.verdict').boundingBox();
      expect([page.url().split('#/')[1], await overflow(), y + height < 667]).toEqual([name, 0, true]);
      expect(numberIn(await figure('Lower bound')) / numberIn(await figure('Objective'))).toBeCloseTo(1, 5);
      if (await shown('.source').count()) {
        await unfold();
        expect((await shown('[name="text"]').boundingBox()).y).toBeLessThan(667);
      }
      if (name !== 'portfolio' && name !== 'series')
        expect(await shown('.methods .chart').getAttribute('data-steps')).toMatch(/^[1-9]\d*,[1-9]\d*,[1-9]\d*$/);
      await page.keyboard.press('ArrowRight');
    }
    await page.getByText('All answers agree').waitFor();
    expect([await shown('.race').count(), await overflow()]).toEqual([5, 0]);
    expect(await texts('.race:first-child .lane > :first-child')).toEqual(['A plain loop', 'dualprox']);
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

test('every page of the docs fits a phone, and leads back to the playground', async () => {
  const pages = [
    'index.html',
    'functions/dualprox.prox.html',
    ...readdirSync(join(folder, 'api/documents')).map((name) => `documents/${name}`),
  ];
  const home = new URL('.', page.url()).href;
  for (const path of pages) {
    await page.goto(`${home}api/${path}`);
    const link = await page
      .locator('a:text-is("Playground")')
      .first()
      .evaluate(({ href }) => href);
    expect([path, await overflow(), link]).toEqual([path, 0, home]);
  }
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

  test.each([
    ['a reload', () => page.reload()],
    [
      'going to the tutorial and back',
      () =>
        page
          .getByRole('link', { name: 'Tutorial' })
          .click()
          .then(() => page.waitForURL(/tutorial/))
          .then(() => page.goBack()),
    ],
  ])('has the same form, verdict and export after %s', async (_, leave) => {
    await paste(C);
    await settle(page.fill('#rank', '2'), 'optimal');
    const before = [await page.inputValue('#table'), await copied(), await figure('Objective')];
    await page.evaluate(() => Object.assign(window, { isOld: true }).addEventListener('unload', () => {}));
    await settle(leave(), 'optimal');
    expect(await page.evaluate(() => window.isOld)).toBeUndefined();
    expect([await page.inputValue('#table'), await copied(), await figure('Objective')]).toEqual(before);
    expect([await page.inputValue('#rank'), await texts('[for="rank"] output')]).toEqual(['2', ['2']]);
  });

  test('is read again from a corrected file of the same name', async () => {
    const path = join(folder, 'same.csv');
    for (const [entry, expected] of [
      ['oops', 'error'],
      ['0.5', 'optimal'],
      ['0.25', 'optimal'],
    ]) {
      writeFileSync(path, `1,${entry}\n${entry},1\n`);
      await shown('[type="file"]').setInputFiles(path);
      await page.waitForFunction((text) => document.querySelector('#table').value.includes(text), entry);
      await settle(undefined, expected);
      expect(await shown('[type="file"]').inputValue()).toBe('');
    }
    expect(await copied()).toEqual([
      ['1', '0.25'],
      ['0.25', '1'],
    ]);
  });

  test('says nothing of the last result during a solve or after an error', async () => {
    await copied();
    const said = await page.evaluate(() => {
      document.querySelector('#floor').dispatchEvent(new Event('input', { bubbles: true }));
      return ['.message', '.export [role="status"]', 'dl'].map(
        (selector) => document.querySelector(selector).textContent,
      );
    });
    expect(said).toEqual(['', '', '']);
    await settle(undefined, 'optimal');
    await copied();
    await settle(page.fill('#floor', '2'), 'error');
    expect([...(await texts('.message')), ...(await texts('.export [role="status"]'))]).toEqual([
      expect.stringMatching(/^the eigenvalue floor/i),
      '',
    ]);
  });

  test.each([
    ['1\t1,234\n1,234\t1', 'error', 'decimal', ',', /"Decimal mark"/],
    [',1,2\n1,,\n2,.5,', 'error', 'labels', 'both', /"Labels"/],
    ['.5\n.3,.2', 'warning', 'triangle', 'strict', /"Triangle"/],
  ])('%j names a control, which settles it', async (text, first, name, value, message) => {
    await settle(page.fill('#table', text), first);
    const said = await shown('.verdict').textContent();
    expect([message.test(said), said.includes('--')]).toEqual([true, false]);
    await settle(shown(`[name="${name}"]`).selectOption(value), 'optimal');
  });

  test('offers the sheets of a workbook', async () => {
    await shown('[type="file"]').setInputFiles('test/stored/tables/two-sheets.xlsx');
    await status('warning');
    expect(await texts('.warnings li')).toEqual([expect.stringContaining('choose with "Sheet"')]);
    const first = await page.inputValue('#table');
    await shown('[name="sheet"]').selectOption({ index: 1 });
    await idle();
    expect([(await page.inputValue('#table')) === first, (await texts('.warnings li')).join()]).toEqual([
      false,
      expect.not.stringContaining('Sheet'),
    ]);
  });

  test('explains pins that a rank rules out, keeps the focus, and drops the pins with the table', async () => {
    await paste(C);
    await settle(page.getByRole('button', { name: 'Pin a ~ b' }).click(), 'optimal');
    expect([await focused(), await shown('.readout').textContent()]).toEqual(['area', 'a ~ b: 0.9 → 0.9, pinned']);
    await page.fill('#rank', '1');
    await idle();
    expect(await shown('.message').textContent()).toMatch(/pinned entries.*Unpin one/);
    await shown('[name="again"]').click();
    await idle();
    expect(await focused()).toBe('again');
    await page.fill('#rank', '3');
    await paste(C.map((row) => row.map((value) => (value === 0.9 ? 0.95 : value))));
    expect(await shown('.pins span').count()).toBe(0);
  });

  test('shows digits that tell its entries apart, and remarks on doubtful covariances', async () => {
    await settle(page.fill('#table', '1,.9,.62\n.9,1,.90001\n.62,.90001,1'), 'optimal');
    const moved = await texts('.moves tbody tr:first-child td');
    expect(moved[0]).not.toBe(moved[1]);
    await page.selectOption('#kind', 'covariance');
    await settle(page.fill('#table', '1490,1400\n1400,2000'), 'optimal');
    expect(await texts('.values span')).toEqual(['1.49k', '1.40k', '1.40k', '2.00k']);
    await settle(page.fill('#floor', '1500'), 'warning');
    expect(await texts('.warnings li')).toEqual([expect.stringContaining('raised 1 of the variances')]);
    await page.fill('#floor', '');
    await settle(page.fill('#table', '0.1\n0.5,0.2'), 'warning');
    expect(await texts('.warnings li')).toEqual([expect.stringContaining('too small for its variances')]);
  });

  test('has decimal commas where its data does, until the visitor says otherwise', async () => {
    const box = shown('[name="commas"]');
    await page.selectOption('#kind', 'covariance');
    await settle(page.fill('#table', '1,352,800\t0\n0\t1'), 'optimal');
    expect(await box.isChecked()).toBe(false);
    await choose('commas.csv', '1;0,5\n0,5;1');
    await shown('[name="commas"]:checked').waitFor();
    await idle();
    expect(await downloaded()).toBe('1;0,5\n0,5;1\n');
    await box.uncheck();
    await settle(page.fill('#table', '1;0,25\n0,25;1'), 'optimal');
    expect([await box.isChecked(), await downloaded()]).toEqual([false, '1,0.25\n0.25,1\n']);
  });

  test('has its rank slider right above the map', async () => {
    const [slider, map] = await Promise.all(['#rank', '.area'].map((selector) => shown(selector).boundingBox()));
    expect(map.y + map.height - slider.y).toBeLessThan(600);
    expect(slider.y).toBeLessThan(map.y);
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
    expect(await downloaded()).toMatch(/\n'=B;0,5;1\n$/);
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
    expect(await focused()).toBe('again');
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

test('a portfolio starts from prices and from what is held today', async () => {
  await visit('Portfolio');
  const rng = random(3);
  const prices = range(30).map((t) => [
    1990 + t,
    ...range(4).map((i) => (100 + i * t + 3 * rng.normal()).toFixed(2)),
    50,
  ]);
  await page.selectOption('#content', 'prices');
  await page.fill('#holdings', '5');
  await settle(page.fill('#returns', ['Year,A,B,C,D,Cash', ...prices].join('\n')), 'optimal');
  await page.fill('#point', '1');
  expect(await texts('.holdings span')).toEqual(['Cash', '100%']);
  await settle(page.fill('#held', 'A, 6000\nB, 4000'), 'optimal');
  await settle(page.fill('#trades', '2'), 'optimal');
  await page.fill('#point', '20');
  expect(bodyOf(await copied()).flat()).toEqual([0, 0.4, 0, 0.6, 0].map((weight) => expect.closeTo(weight, 6)));
  expect(await texts('.frontier .u-label')).toContain('Today');
  await settle(page.fill('#held', 'Z, 1'), 'error');
  expect(await shown('.error').textContent()).toContain('"Z" is not a column');
});

test('a long search shows its progress, and does not hold up another tab', async () => {
  await visit('Portfolio');
  const rng = random(4);
  await page.selectOption('#effort', '1000000');
  await page.fill('#holdings', '15');
  await page.fill(
    '#returns',
    range(260)
      .map(() => rng.vector(200).map((value) => (value / 50).toFixed(4)))
      .join('\n'),
  );
  await shown('.progress:text-matches("^Point \\\\d+ of 20, [\\\\d.]+ s")').waitFor();
  await visit('Helix');
  await page.getByRole('tab', { name: 'Portfolio' }).click();
  await shown('.progress:text-matches("^Point")').waitFor();
});

test('a series chooses its rank, shows its warnings, and is downloaded with empty gaps', async () => {
  await visit('Series');
  expect(await texts('[for="series-rank"] output')).toEqual(['5 (chosen)']);
  await page.fill('#ahead', '40');
  await settle(
    page.fill('#samples', ['v', ...range(30).map((t) => (t === 3 ? 'NA' : 1.3 ** t))].join('\n')),
    'warning',
  );
  expect(await texts('.warnings li')).toEqual([expect.stringContaining('forecast leaves')]);
  expect((await downloaded()).split('\n')[4]).toMatch(/^,2\.19/);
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
