// Compiles every target of asconfig.json into build/, and writes the binaries and their types as TypeScript modules.
import { readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import { encodeDelta } from './delta.mjs';
import { kernelTypes } from './kernel-types.mjs';

const { targets } = JSON.parse(readFileSync('asconfig.json', 'utf8'));
const binaries = {};
for (const [target, { outFile }] of Object.entries(targets)) {
  const { error, stderr } = await asc.main(['--target', target]);
  if (error) throw new Error(`${target}: ${stderr}`);
  binaries[target] = readFileSync(outFile);
}
const deltas = Object.entries(binaries).map(([target, bytes]) => [target, encodeDelta(binaries.fma, bytes)]);
writeFileSync(
  'src/wasm/binaries.generated.ts',
  `export const BASE: string = '${binaries.fma.toString('base64')}';
export const DELTAS = ${JSON.stringify(Object.fromEntries(deltas))};\n`,
);
writeFileSync('src/wasm/kernels.generated.ts', kernelTypes('assembly/index.ts'));
