// Compiles every target of asconfig.json into build/, and writes the binaries and their types as TypeScript modules.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import asc from 'assemblyscript/asc';
import { embedBinaries } from './embed.mjs';
import KeepCalls from './keep-calls.mjs';
import { kernelTypes } from './kernel-types.mjs';
import RotateLoops from './rotate-loops.mjs';
import { hasStaticData } from './wasm-sections.mjs';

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
  const { error, stderr } = await asc.main([...rules, '--target', target, '--pedantic'], {
    transforms: [RotateLoops, KeepCalls],
  });
  if (error) throw new Error(`${target}: ${stderr}`);
  binaries[target] = readFileSync(outFile);
  // Each worker would write static data again as it starts, over the memory of a kernel that is running.
  if (hasStaticData(binaries[target])) throw new Error(`${target} has static data, as ** and most of Math bring in`);
}
const unpacker = await asc.compileString(readFileSync('assembly/text/unpack.ts', 'utf8'), {
  optimizeLevel: 3,
  shrinkLevel: 2,
  runtime: 'stub',
  importMemory: true,
  noExportMemory: true,
});
if (unpacker.error) throw new Error(`unpack: ${unpacker.stderr}`);
writeFileSync('build/unpack.bin', unpacker.binary);
writeFileSync('src/wasm/binaries.generated.ts', embedBinaries(binaries, unpacker.binary));
writeFileSync(
  'src/wasm/kernels.generated.ts',
  `${kernelTypes('assembly/index.ts', rules)}\nexport const RULE_NAMES: readonly string[] = ${JSON.stringify(ruleNames)};\n`,
);
