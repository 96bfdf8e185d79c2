// Builds dist/: the entry points, which share one engine through common chunks, their types, and the data files.
// dist/cjs has the same modules and types as CommonJS.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { minify } from 'terser';

const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const common = { bundle: true, target: 'es2022', platform: 'neutral', legalComments: 'inline' };

const thread = await build({
  ...common,
  entryPoints: ['src/worker/thread.ts'],
  format: 'iife',
  minify: true,
  write: false,
});

rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  ...common,
  metafile: true,
  // The comments that users need are in the types.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 120,
  entryPoints: {
    index: 'src/index.ts',
    linalg: 'src/linalg/index.ts',
    worker: 'src/worker/index.ts',
    io: 'src/io/index.ts',
    cli: 'src/cli/main.ts',
  },
  outdir: 'dist',
  splitting: true,
  format: 'esm',
  // The loader is bundled, so that a page can import dist/index.js as it is.
  external: ['node:*', ...Object.keys(dependencies).filter((name) => name !== '@assemblyscript/loader')],
  define: { PACKAGE_VERSION: JSON.stringify(version), THREAD_SOURCE: JSON.stringify(thread.outputFiles[0].text) },
});
/** Names from a small alphabet, with the commonest letters first, compress best. */
const LETTERS = 'etnrsioaculhdfpmgvwybxkjqz';
const shortName = (k) => LETTERS[k % 26] + (k < 26 ? '' : shortName(Math.floor(k / 26) - 1));

// Names are a sixth of the compressed size. Those of classes and methods stay, and a stack trace shows them.
for (const path of Object.keys(metafile.outputs).filter((output) => /^dist\/(chunk-|index)/.test(output))) {
  const { code } = await minify(readFileSync(path, 'utf8'), {
    module: true,
    mangle: { nth_identifier: { get: shortName }, keep_classnames: true },
    // Functions are not inlined, so that traces keep their frames.
    compress: { inline: false, reduce_funcs: false, passes: 2 },
    keep_classnames: true,
    format: { ascii_only: true, max_line_len: 1000 },
  });
  writeFileSync(path, code);
}
chmodSync('dist/cli.js', 0o755);

// Module by module, since esbuild cannot split CommonJS into shared chunks. Jest has no dynamic import.
await build({
  entryPoints: Object.keys(metafile.outputs).filter((path) => !/^dist\/(cli|plot-)/.test(path)),
  outdir: 'dist/cjs',
  format: 'cjs',
  platform: 'node',
  supported: { 'dynamic-import': false },
});
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
cpSync('build', 'dist/wasm', { recursive: true });

const schema = await build({ ...common, entryPoints: ['src/api/schema.ts'], format: 'esm', write: false });
const { problemSchema } = await import(`data:text/javascript,${encodeURIComponent(schema.outputFiles[0].text)}`);
writeFileSync('dist/problem.schema.json', `${JSON.stringify(problemSchema(), null, 2)}\n`);

if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' });
  cpSync('dist/types', 'dist/cjs/types', { recursive: true });
}
