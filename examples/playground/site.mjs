// Builds the playground as a static site, and serves a folder on loopback.
import { cpSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { FROM_SOURCE, inPlainJavaScript } from '../../bench/bundle.mjs';
import { buildReference } from './reference.mjs';

export const SITE = 'out/playground';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const TYPES = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.wasm': 'application/wasm',
};
/** These headers give a page shared memory, and with it threads. */
const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

export async function buildSite(outdir) {
  rmSync(outdir, { recursive: true, force: true });
  const common = { outdir, bundle: true, minify: true, format: 'esm', target: 'es2022' };
  await build({ ...common, entryPoints: [here('main.js')], alias: { 'csv-parse/sync': 'csv-parse/browser/esm/sync' } });
  // The race swaps the library's kernels for JavaScript ones, which takes its source rather than its package.
  await build({ ...common, ...FROM_SOURCE, entryPoints: [here('race-worker.js')], external: ['./plain-jobs.js'] });
  await build({
    ...common,
    ...inPlainJavaScript(2 ** 23),
    entryPoints: { 'plain-jobs': here('../../bench/jobs.mjs') },
  });
  cpSync(here('index.html'), join(outdir, 'index.html'));
  await buildReference(join(outdir, 'api'));
}

/** Resolves to the listening server. Port 0 takes any free one. */
export function serve(folder, { port = 0, isolated = true } = {}) {
  const root = resolve(folder);
  const server = createServer(async (request, response) => {
    try {
      const path = join(
        root,
        decodeURIComponent(new URL(request.url, 'http://localhost').pathname).replace(/\/$/, '/index.html'),
      );
      if (!path.startsWith(root + sep)) throw new Error('outside the site');
      const body = await readFile(path);
      response
        .writeHead(200, {
          'Content-Type': TYPES[extname(path)] ?? 'application/octet-stream',
          ...(isolated && ISOLATION),
        })
        .end(body);
    } catch {
      response.writeHead(404).end('Not found');
    }
  });
  return new Promise((done, fail) => server.once('error', fail).listen(port, '127.0.0.1', () => done(server)));
}
