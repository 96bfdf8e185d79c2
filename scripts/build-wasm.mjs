// Compiles every target of asconfig.json into build/, and writes the binaries and their types as TypeScript modules.
import { readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import { kernelTypes } from './kernel-types.mjs';

const { targets } = JSON.parse(readFileSync('asconfig.json', 'utf8'));
const embedded = {};
for (const [target, { outFile }] of Object.entries(targets)) {
  const { error, stderr } = await asc.main(['--target', target]);
  if (error) throw new Error(`${target}: ${stderr}`);
  embedded[target] = readFileSync(outFile).toString('base64');
}
const names = Object.keys(embedded).map((name) => `'${name}'`);
writeFileSync(
  'src/wasm/binaries.generated.ts',
  `export const BINARIES: Record<${names.join(' | ')}, string> = ${JSON.stringify(embedded, null, 2)};\n`,
);
writeFileSync('src/wasm/kernels.generated.ts', kernelTypes('assembly/index.ts'));
