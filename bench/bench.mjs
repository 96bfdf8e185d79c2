// `npm run bench [-- --full]`: each kernel and solve on one and two threads, beside two JavaScript baselines.
import { cpus } from 'node:os';
import Benchmark from 'benchmark';
import { configure, nearestCorrelation } from 'dualprox';
import { correlationData } from '../examples/problems.mjs';
import { createJob, KERNEL_NAMES, requireAgreement } from './jobs.mjs';
import { usePlainKernels } from './plain-kernels.mjs';

const full = process.argv.includes('--full');
/** A run this long is timed once. */
const LONG_SECONDS = full ? 3 : 0.5;

// Name, size, and whether ml-matrix takes part: at the paper's sizes it would need an hour.
const CASES = [
  ...KERNEL_NAMES.map((name) => [name, full ? 1000 : 250, true]),
  ['lowRank', 100, true],
  ['helix', 100, true],
  ['scad', 2000, true],
  ['correlation', 100, true],
  ...(full
    ? [
        ['lowRank', 1000],
        ['helix', 1000],
        ['scad', 10000, true],
        ['correlation', 500, true],
        ['lowRank', 3000],
        ['helix', 3000],
      ]
    : []),
];

/** The median time in seconds, after the answer has been checked. */
function measure(label, work, expected) {
  const start = performance.now();
  requireAgreement(label, work(), expected);
  const first = (performance.now() - start) / 1000;
  if (first > LONG_SECONDS) return first;
  const { stats, error } = new Benchmark(() => void work(), {
    minSamples: full ? 5 : 3,
    maxTime: full ? 1.5 : 0.3,
  }).run();
  if (error) throw error;
  return stats.sample.sort((a, b) => a - b)[stats.sample.length >> 1];
}

const milliseconds = (seconds) => String(Number((1000 * seconds).toPrecision(3)));
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

console.log(
  `Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}. Milliseconds; in brackets, the multiple of the time on 1 thread.\n`,
);
row('job', 'n', '2 threads', '1 thread', 'same algorithm in JS', 'ml-matrix');
row('---', '--:', '--:', '--:', '--:', '--:');
for (const [name, n, withMlMatrix] of CASES) {
  configure({ threads: 1 });
  const { ours, mlMatrix } = createJob(name, n);
  const expected = ours();
  const one = measure(name, ours, expected);
  configure({ threads: 2 });
  const two = measure(`${name} on 2 threads`, ours, expected);
  usePlainKernels();
  const beside = (seconds) => `${milliseconds(seconds)} (${(seconds / one).toFixed(1)}×)`;
  const plain = beside(measure(`${name} in JS`, ours, expected));
  row(
    name,
    n,
    milliseconds(two),
    milliseconds(one),
    plain,
    withMlMatrix ? beside(measure(`${name} by ml-matrix`, mlMatrix, expected)) : '',
  );
}

configure({ threads: 2 });
const { z } = correlationData(10);
const repair = () => nearestCorrelation(z).distance;
for (let k = 0; k < 2000; k++) repair();
console.log(`\nA warm 10×10 nearestCorrelation: ${milliseconds(measure('repair', repair, repair()))} ms`);
