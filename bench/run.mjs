// Bundles a script of this folder with the library's source, whose internals the baselines need, and runs it.
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { FROM_SOURCE, inPlainJavaScript } from './bundle.mjs';

const [name] = process.argv.splice(2, 1);
const outputOf = (script) => `node_modules/.cache/dualprox/${script}.mjs`;
const bundle = (script, options, output = script) =>
  build({
    ...options,
    entryPoints: [`bench/${script}.mjs`],
    outfile: outputOf(output),
    platform: 'node',
    external: ['benchmark', 'ml-matrix'],
  });

await Promise.all([
  bundle(name, FROM_SOURCE),
  bundle('measure', FROM_SOURCE),
  bundle('measure', inPlainJavaScript(2 ** 27), 'measure-plain'),
]);
await import(pathToFileURL(outputOf(name)).href);
