// Compiles every target of asconfig.json into build/, and writes the binaries and their types as TypeScript modules.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import { encodeDelta } from './delta.mjs';
import { kernelTypes } from './kernel-types.mjs';
import RotateLoops from './rotate-loops.mjs';

const DATA_SECTION = 11;

/** Each worker would write static data again as it starts, over the memory of a kernel that is running. */
function hasStaticData(bytes) {
  for (let at = 8; at < bytes.length; ) {
    if (bytes[at++] === DATA_SECTION) return true;
    let size = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      size |= (bytes[at] & 127) << shift;
      more = bytes[at++] > 127;
    }
    at += size;
  }
  return false;
}

const { targets } = JSON.parse(readFileSync('asconfig.json', 'utf8'));
// A scalar rule needs no line in assembly/index.ts.
const rules = readdirSync('assembly/rules').map((name) => `assembly/rules/${name}`);
const binaries = {};
for (const [target, { outFile }] of Object.entries(targets)) {
  const { error, stderr } = await asc.main([...rules, '--target', target, '--pedantic'], { transforms: [RotateLoops] });
  if (error) throw new Error(`${target}: ${stderr}`);
  binaries[target] = readFileSync(outFile);
  if (hasStaticData(binaries[target])) throw new Error(`${target} has static data, as ** and most of Math bring in`);
}
const deltas = Object.entries(binaries).map(([target, bytes]) => {
  const { steps, fresh } = encodeDelta(binaries.fma, bytes);
  return [target, { steps, fresh: Buffer.from(fresh).toString('hex') }];
});
writeFileSync(
  'src/wasm/binaries.generated.ts',
  `export const BASE: string = '${binaries.fma.toString('hex')}';
export const DELTAS = ${JSON.stringify(Object.fromEntries(deltas))};\n`,
);
writeFileSync('src/wasm/kernels.generated.ts', kernelTypes('assembly/index.ts', rules));
