// The built package in real Chromium: with no bundler, through esbuild and through Vite.
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { nearestCorrelation } from 'dualprox';
import { build } from 'esbuild';
import { build as buildWithVite } from 'vite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { serve } from '../../examples/playground/site.mjs';
import { launch, open } from '../support/browser.js';
import { distance, flat, invalidCorrelation } from '../support/naive.js';

const folder = mkdtempSync(join(tmpdir(), 'dualprox-'));
const C = invalidCorrelation(220, 1);
// Hosts may run different binaries, whose answers agree as far as the solve's tolerance asks.
const TIGHT = { tolerance: 1e-12 };
const expected = flat(nearestCorrelation(C, TIGHT).x);
const program = (main, worker) =>
  `import * as lib from '${main}'; import * as remote from '${worker}'; Object.assign(globalThis, { lib, remote });`;
const pageWith = (script) =>
  `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;
let browser;

beforeAll(async () => {
  browser = await launch();
  cpSync('dist', join(folder, 'dist'), { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/dualprox'), 'junction');
  const files = {
    'plain.js': program('./dist/index.js', './dist/worker.js'),
    'plain.html': pageWith('./plain.js'),
    'app.js': program('dualprox', 'dualprox/worker'),
    'index.html': pageWith('./app.js'),
    'esbuild.html': pageWith('./esbuild.js'),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  await build({
    entryPoints: [join(folder, 'app.js')],
    bundle: true,
    minify: true,
    keepNames: true,
    outfile: join(folder, 'esbuild.js'),
  });
  await buildWithVite({ root: folder, base: './', configFile: false, logLevel: 'error', build: { outDir: 'vite' } });
});

afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

describe.each([true, false])('cross-origin isolated: %s', (isolated) => {
  let server;
  beforeAll(async () => {
    server = await serve(folder, { isolated });
  });
  afterAll(() => server.close());

  test.each(['plain.html', 'esbuild.html', 'vite/'])('%s gives the numbers that Node gives', async (path) => {
    const { page, errors } = await open(browser, server, path);
    const found = await page.evaluate(
      async ([input, options]) => {
        lib.configure({ threads: 2 });
        let steps = 0;
        const distant = await remote.nearestCorrelation(input, { ...options, onProgress: () => steps++ });
        return {
          isolated: crossOriginIsolated,
          near: [...lib.nearestCorrelation(input, options).x.data],
          distant: distant.x.toArray(),
          unheard: distant.iterations - steps,
        };
      },
      [C, TIGHT],
    );
    expect([errors, found.isolated, found.unheard]).toEqual([[], isolated, 0]);
    expect(distance(found.near, expected)).toBeLessThan(1e-9);
    expect(flat(found.distant)).toEqual(found.near);
    await expect.poll(() => page.workers().length).toBe(isolated ? 2 : 1);
    await page.close();
  });

  test('an abort stops a long solve, and the next one works', async () => {
    const { page } = await open(browser, server, 'plain.html');
    const outcomes = await page.evaluate(async (input) => {
      const controller = new AbortController();
      const first = await remote
        .nearestCorrelation(input, { rank: 2, signal: controller.signal, onProgress: () => controller.abort() })
        .catch((error) => error);
      return [
        first.name,
        (
          await remote.nearestCorrelation([
            [1, 2],
            [2, 1],
          ])
        ).status,
      ];
    }, C);
    expect(outcomes).toEqual(['AbortError', 'optimal']);
    await page.close();
  });

  test('a host that forbids compiling bytes can pass a module', async () => {
    const { page } = await open(browser, server, 'plain.html');
    const outcomes = await page.evaluate(async () => {
      const module = await WebAssembly.compileStreaming(fetch('dist/wasm/simd.wasm'));
      const refuse = () => {
        throw new WebAssembly.CompileError('forbidden');
      };
      WebAssembly.Module = new Proxy(WebAssembly.Module, { construct: refuse });
      const solve = async () =>
        lib.nearestCorrelation([
          [1, 2],
          [2, 1],
        ]).status;
      const before = await solve().catch((error) => error.message);
      lib.configure({ module });
      return [before, await solve()];
    });
    expect(outcomes).toEqual([expect.stringMatching(/configure\(\{ module \}\)/), 'optimal']);
    await page.close();
  });
});

test('under a content security policy, the advice works', async () => {
  const server = await serve(folder, { isolated: false });
  const outcomes = [];
  for (const sources of ["'self'", "'self' 'wasm-unsafe-eval'"]) {
    const policy = `<meta http-equiv="Content-Security-Policy" content="script-src ${sources}">`;
    writeFileSync(join(folder, 'policy.html'), pageWith('./policy.js').replace('<link', `${policy}<link`));
    writeFileSync(
      join(folder, 'policy.js'),
      `import { nearestCorrelation } from './dist/index.js';
      try { document.title = nearestCorrelation([[1, 2], [2, 1]]).status; } catch (error) { document.title = error.message; }`,
    );
    const { page } = await open(browser, server, 'policy.html');
    outcomes.push(await page.title());
    await page.close();
  }
  server.close();
  expect(outcomes).toEqual([expect.stringContaining("add 'wasm-unsafe-eval'"), 'optimal']);
});
