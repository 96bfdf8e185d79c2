// Time and peak memory of the low-rank tasks at their usual size and at ten times that, each in a process of its own.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import * as lib from 'dualprox';
import { generator, nearPairs, symmetricOf } from '../examples/problems.mjs';

const { normal, uniform } = generator(1);

const series = (n, window) => {
  const samples = Float64Array.from(
    { length: n },
    (_, t) => Math.sin(t / 12) + Math.sin(t / 3.4) + Math.sin(t / 1.5) + normal(),
  );
  return () => lib.denoiseSeries(samples, { rank: 6, window });
};

const sensors = (n) => {
  const D = nearPairs(
    Array.from({ length: n }, () => [uniform(), uniform()]),
    Math.sqrt(8 / n),
    () => 1 + 0.05 * normal(),
  );
  return () => lib.embedDistances(D, { loss: 'distance' });
};

function completion(rows, cols, count) {
  const [left, right] = [rows, cols].map((n) =>
    Array.from({ length: n }, () => Float64Array.from({ length: 8 }, normal)),
  );
  const rowIndices = Int32Array.from({ length: count }, (_, k) => (k * rows) / count);
  const colIndices = rowIndices.map(() => cols * uniform());
  const values = new Float64Array(count).map((_, k) =>
    left[rowIndices[k]].reduce((total, entry, j) => total + entry * right[colIndices[k]][j], 0.1 * normal()),
  );
  return () => lib.completeMatrix({ rows, cols, rowIndices, colIndices, values }, { rank: 8 });
}

const correlation = (n, options) => {
  const C = symmetricOf(n, (i, j) => 0.5 + 0.5 * Math.exp((-25 * Math.abs(i - j)) / n));
  return () => lib.nearestCorrelation(C, options);
};

const JOBS = {
  'Series of 10⁴ at rank 6, window 50': () => series(1e4),
  'Series of 10⁵, window 50': () => series(1e5),
  'Series of 10⁵, window 50000': () => series(1e5, 5e4),
  'Series of 10⁶, window 50': () => series(1e6),
  '20000 sensors, 250000 pairs': () => sensors(2e4),
  '200000 sensors, 2.5 million pairs': () => sensors(2e5),
  'Completion at rank 8, 10⁶ entries of 20000×5000': () => completion(2e4, 5e3, 1e6),
  'Completion, 10⁷ entries of 200000×50000': () => completion(2e5, 5e4, 1e7),
  'Correlation of 500 at rank 2': () => correlation(500, { rank: 2 }),
  'Correlation of 5000 at rank 2': () => correlation(5000, { rank: 2 }),
  'Correlation of 500 with 3 factors': () => correlation(500, { factors: 3 }),
  'Correlation of 5000 with 3 factors': () => correlation(5000, { factors: 3 }),
};

const name = process.argv[2];
if (name in JOBS) {
  const { seconds, status } = JOBS[name]()();
  console.log(
    `| ${name} | ${Number(seconds.toPrecision(2))} | ${Math.round(process.resourceUsage().maxRSS / 1024)} | ${status} |`,
  );
} else {
  console.log('| Job | Seconds | Peak MiB | Status |\n|---|--:|--:|---|');
  for (const job of Object.keys(JOBS))
    execFileSync(process.execPath, [fileURLToPath(import.meta.url), job], { stdio: 'inherit' });
}
