// Runs some of the benchmark's jobs, and posts the times of each.
import { configure, prepareProx } from 'dualprox';
import { JOBS, requireAgreement, workOf } from '../../bench/jobs.mjs';
import { CASES } from '../../bench/plain-loops.mjs';
import { generator } from '../problems.mjs';
// The same jobs, which site.mjs builds on kernels in JavaScript.
import { JOBS as PLAIN_JOBS } from './plain-jobs.js';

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
  return Math.min(...times);
}

/** Each way projects every input, and returns the norm of the last answer. */
function raceLoop({ count, n }) {
  const [problem, plain] = CASES.simplex;
  const [{ normal }, { into }, out] = [generator(1), prepareProx(problem), new Float64Array(n)];
  const inputs = Array.from({ length: count }, () => Float64Array.from({ length: n }, normal));
  const looped = (project) => () => {
    for (const z of inputs) project(z);
    return Math.hypot(...out);
  };
  const [ours, theirs] = [looped((z) => into(out, z)), looped((z) => plain(z, out))];
  const times = { ours: bestTime('dualprox', ours, theirs()), plain: bestTime('a plain loop', theirs, ours()) };
  postMessage({ title: `The prox in a loop: ${count} projections on a simplex of ${n} entries`, times });
}

configure({ threads: 1 });
raceLoop({ count: 1000, n: 1000 });
for (const [title, name, n] of RACES) {
  const data = JOBS[name].data(n);
  const [ours, plain, mlMatrix] = [
    workOf(JOBS[name], data),
    workOf(PLAIN_JOBS[name], data),
    workOf(JOBS[name], data, 'mlMatrix'),
  ];
  const expected = ours();
  const times = {
    ours: bestTime('dualprox', ours, expected),
    plain: bestTime('our method in JS', plain, expected),
    mlMatrix: bestTime('ml-matrix', mlMatrix, expected),
  };
  postMessage({ title, times });
}
postMessage({});
