// Compiles every target of asconfig.json into build/, and writes the binaries and their types as TypeScript modules.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import asc from 'assemblyscript/asc';
import { encodeDelta } from './delta.mjs';
import { textCodeFor } from './embed.mjs';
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
const ruleNames = rules.map((path) => /export function (\w+)/.exec(readFileSync(path, 'utf8'))[1]);
// A table of functions would be static data, so a kernel picks a rule by its number.
writeFileSync(
  'assembly/rules.generated.ts',
  `${rules.map((path, k) => `import { ${ruleNames[k]} } from './rules/${basename(path, '.ts')}';\n`).join('')}
export function applyRule(rule: i32, job: usize): f64 {
  switch (rule) {
${ruleNames.map((name, k) => `    case ${k}: return ${name}(job);\n`).join('')}  }
  return NaN;
}\n`,
);
const binaries = {};
for (const [target, { outFile }] of Object.entries(targets)) {
  const { error, stderr } = await asc.main([...rules, '--target', target, '--pedantic'], { transforms: [RotateLoops] });
  if (error) throw new Error(`${target}: ${stderr}`);
  binaries[target] = readFileSync(outFile);
  if (hasStaticData(binaries[target])) throw new Error(`${target} has static data, as ** and most of Math bring in`);
}
const { code, encode } = textCodeFor(binaries.fma);
const deltas = Object.entries(binaries).map(([target, bytes]) => {
  const { steps, fresh } = encodeDelta(binaries.fma, bytes);
  return [target, { steps, fresh: encode(fresh) }];
});
writeFileSync(
  'src/wasm/binaries.generated.ts',
  `export const BASE: string = '${encode(binaries.fma)}';
export const CODE = ${JSON.stringify(code)};
export const DELTAS = ${JSON.stringify(Object.fromEntries(deltas))};\n`,
);
writeFileSync(
  'src/wasm/kernels.generated.ts',
  `${kernelTypes('assembly/index.ts', rules)}\nexport const RULE_NAMES: readonly string[] = ${JSON.stringify(ruleNames)};\n`,
);
