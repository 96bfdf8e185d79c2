// Runs some of the benchmark's jobs, and posts the times of each.
import { configure } from 'dualprox';
import { createJob, requireAgreement } from '../../bench/jobs.mjs';
import { usePlainKernels } from '../../bench/plain-kernels.mjs';

const RACES = [
  ['Matrix product, 400×400', 'matmul', 400],
  ['Eigendecomposition, 300×300', 'eigh', 300],
  ['Nearest correlation matrix, 150×150', 'correlation', 150],
  ['Nearest rank-5 matrix with a fixed diagonal, 150×150', 'lowRank', 150],
];
const MOST_RUNS = 8;
const ENOUGH_MILLISECONDS = 500;

function bestTime(label, work, expected) {
  postMessage({ running: label });
  const times = [];
  while (times.length < MOST_RUNS && times.reduce((total, time) => total + time, 0) < ENOUGH_MILLISECONDS) {
    const start = performance.now();
    requireAgreement(label, work(), expected);
    times.push(performance.now() - start);
  }
  return [label, Math.min(...times)];
}

for (const [title, name, n] of RACES) {
  configure({ threads: 1 });
  const { ours, mlMatrix } = createJob(name, n);
  const expected = ours();
  const first = bestTime('dualprox', ours, expected);
  usePlainKernels();
  postMessage({
    title,
    times: [first, bestTime('Same algorithm in JS', ours, expected), bestTime('ml-matrix', mlMatrix, expected)],
  });
}
postMessage({});
