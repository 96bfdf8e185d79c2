// The time of reading and writing a large correlation matrix in each format, beside that of repairing it.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { nearestCorrelation } from 'dualprox';
import { readMatrix, writeMatrix } from 'dualprox/io';
import { symmetricOf } from '../examples/problems.mjs';

const [ORDER, GROUPS] = [3250, 27];

async function timed(work) {
  const start = performance.now();
  const value = await work();
  return { value, seconds: ((performance.now() - start) / 1000).toFixed(2) };
}

// As a bank's stress test has it: one correlation for each pair of groups.
const C = symmetricOf(ORDER, (i, j) => (i === j ? 1 : 0.4 + 0.2 * Math.cos(((i % GROUPS) - (j % GROUPS)) ** 2)));
const repair = await timed(() => nearestCorrelation(C));
console.log(`Repair of ${ORDER}×${ORDER}: ${repair.seconds} s`);
const folder = mkdtempSync(join(tmpdir(), 'dualprox-'));
try {
  for (const ending of ['npy', 'csv']) {
    const path = join(folder, `repaired.${ending}`);
    const writing = await timed(() => writeMatrix(path, repair.value.x));
    const reading = await timed(() => readMatrix(path));
    const size = Math.round(statSync(path).size / 1e6);
    console.log(`${size} MB of .${ending}: written in ${writing.seconds} s, read in ${reading.seconds} s`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
