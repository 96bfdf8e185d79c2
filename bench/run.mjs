// Bundles a script of this folder with the library's source, whose internals the baselines need, and runs it.
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const [name] = process.argv.splice(2, 1);
const outfile = `node_modules/.cache/dualprox/${name}.mjs`;
await build({
  entryPoints: [`bench/${name}.mjs`],
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  alias: { 'dualprox/linalg': './src/linalg/index.ts', dualprox: './src/index.ts' },
  external: ['benchmark', 'ml-matrix'],
});
await import(pathToFileURL(outfile).href);
