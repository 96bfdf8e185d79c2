// Builds dist/: the entry points, which share one engine through common chunks, their types, and the data files.
// dist/cjs has the same modules and types as CommonJS.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { minify } from 'terser';
import { embedBinaries } from './embed.mjs';
import { shortenPrivateNames, shortName } from './private-names.mjs';
import { isolateThrows } from './throw-lines.mjs';
import { renameExports } from './wasm-sections.mjs';

const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const { targets } = JSON.parse(readFileSync('asconfig.json', 'utf8'));

rmSync('dist', { recursive: true, force: true });
// The types come first, since they tell which names are public.
execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' });
const names = shortenPrivateNames();
const binaries = Object.fromEntries(
  Object.entries(targets).map(([target, { outFile }]) => [target, renameExports(readFileSync(outFile), names)]),
);
const embedded = { contents: embedBinaries(binaries, readFileSync('build/unpack.bin')), loader: 'ts' };
const plain = { bundle: true, target: 'es2022', platform: 'neutral', legalComments: 'inline' };
const common = {
  ...plain,
  mangleProps: new RegExp(`^(${[...names.keys()].join('|')})$`),
  mangleCache: Object.fromEntries(names),
  plugins: [{ name: 'binaries', setup: ({ onLoad }) => onLoad({ filter: /binaries\.generated/ }, () => embedded) }],
};

const thread = await build({
  ...common,
  entryPoints: ['src/worker/thread.ts'],
  format: 'iife',
  minify: true,
  write: false,
});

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
/** Gives short names to what the chunks export, as only the other files of dist/ know them. */
function shortenLinks(path) {
  const shorten = (list, write) =>
    list.replace(/([\w$]+)(?:\s+as\s+([\w$]+))?/g, (_, first, second = first) => write(first, second));
  const linkOf = (chunk, name) => shortName(metafile.outputs[chunk].exports.indexOf(name));
  const text = readFileSync(path, 'utf8').replace(
    /import\s*\{([^}]*)\}\s*from\s*"\.\/(chunk-\w+\.js)"/g,
    (_, list, chunk) =>
      `import{${shorten(list, (name, local) => `${linkOf(`dist/${chunk}`, name)} as ${local}`)}}from"./${chunk}"`,
  );
  if (!path.startsWith('dist/chunk-')) return text;
  return text.replace(
    /export\s*\{([^}]*)\};\s*$/,
    (_, list) => `export{${shorten(list, (local, name) => `${local} as ${linkOf(path, name)}`)}};`,
  );
}

// Names are a sixth of the compressed size. Those that users meet stay, for their logs and stack traces.
const reserved = ['HostError', ...metafile.outputs['dist/index.js'].exports];
for (const path of Object.keys(metafile.outputs)) {
  writeFileSync(path, shortenLinks(path));
  if (!/^dist\/(chunk-|index)/.test(path)) continue;
  const { code } = await minify(readFileSync(path, 'utf8'), {
    module: true,
    mangle: { nth_identifier: { get: shortName }, reserved },
    compress: { passes: 2, sequences: false, conditionals: false, if_return: false },
    format: { ascii_only: true, max_line_len: 4000 },
  });
  writeFileSync(path, isolateThrows(code));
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
mkdirSync('dist/wasm');
for (const [target, bytes] of Object.entries(binaries)) writeFileSync(`dist/wasm/${target}.wasm`, bytes);

const schema = await build({ ...plain, entryPoints: ['src/api/schema.ts'], format: 'esm', write: false });
const { problemSchema } = await import(`data:text/javascript,${encodeURIComponent(schema.outputFiles[0].text)}`);
writeFileSync('dist/problem.schema.json', `${JSON.stringify(problemSchema(), null, 2)}\n`);

cpSync('dist/types', 'dist/cjs/types', { recursive: true });
