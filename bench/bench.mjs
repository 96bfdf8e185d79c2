// `npm run bench [-- --full --native --runs COUNT --only PATTERN]`: each job beside JavaScript, or beside NumPy and the specialists.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { JOBS, requireAgreement } from './jobs.mjs';
import { store } from './stored.mjs';
import { TASKS } from './tasks.mjs';

const { full, native, runs, only } = parseArgs({
  options: {
    full: { type: 'boolean' },
    native: { type: 'boolean' },
    runs: { type: 'string', default: '3' },
    only: { type: 'string', default: '' },
  },
}).values;

// Name, size, and whether ml-matrix takes part: at the paper's sizes it would need an hour.
const KERNELS = [
  'matmul',
  'matvec',
  'vecmat',
  'eigh',
  'svd',
  'qr',
  'cholesky',
  'topEigenpairs',
  'truncatedSvd',
  'psdProx',
  'rankProx',
];
const BESIDE_JAVASCRIPT = [
  ...KERNELS.map((name) => [name, full ? 500 : 200, true]),
  ['lowRank', 100, true],
  ['helix', 100, true],
  ['scad', 2000, true],
  ['correlation', 100, true],
  ...(full
    ? [
        ['lowRank', 1000],
        ['helix', 1000],
        ['scad', 10000],
        ['correlation', 1000],
      ]
    : []),
];

// biome-ignore format: a list of sizes
const BESIDE_NATIVE = Object.entries({ lowRank: 1000, helix: 1000, scad: 10000, correlation: 1000, eigh: 1000, svd: 1000,
  matmul: 1000, covariance: 500, weightedCorrelation: 200, rankCorrelation: 500, factorCorrelation: 500, embedding: 5000,
  series: 10000, completion: 8000, portfolio: 30, lasso: 2000, isotonic: 10000,
  leastAbsolute: 5000, logisticLasso: 2000, robustComponents: 300, maxCut: 800 });

const THREADS = Math.min(8, cpus().length);

const timed = (command, inputs, env = process.env) =>
  JSON.parse(execFileSync(command, inputs, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], env }));
const milliseconds = (seconds) => String(Number((1000 * seconds).toPrecision(3)));
const multiple = (ratio) => `${Number(ratio.toPrecision(2))}×`;
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

/** The bundles are written by run.mjs. The plain one runs with WebAssembly taken out of the engine. */
const inWasm = (...inputs) => timed(process.execPath, [join(import.meta.dirname, 'measure.mjs'), ...inputs]);
const inPlain = (...inputs) =>
  timed(process.execPath, [
    '--import',
    'data:text/javascript,delete globalThis.WebAssembly',
    join(import.meta.dirname, 'measure-plain.mjs'),
    ...inputs,
  ]);

const inPython = (threads, ...inputs) =>
  timed(process.env.PYTHON ?? 'python3', ['-B', 'bench/native/measure.py', ...inputs], {
    ...process.env,
    OPENBLAS_NUM_THREADS: String(threads),
  });

/** A method that makes many small products can be several times as fast with OpenBLAS on one thread. */
function fastestInPython(name, folder) {
  const [one, all] = [1, THREADS].map((threads) => inPython(threads, name, folder));
  return one.warm < all.warm ? one : all;
}

/** Makes the runs, each of which times all the rivals in turn. Returns the first, and the median of any figure over all. */
function repeated(measure) {
  const all = Array.from({ length: Number(runs) }, measure);
  return [all[0], (figure) => all.map(figure).sort((a, b) => a - b)[all.length >> 1]];
}

function besideJavaScript(name, folder, withMlMatrix) {
  const [first, median] = repeated(() => ({
    two: inWasm(name, folder, 'ours', 2),
    one: inWasm(name, folder, 'ours', 1),
    plain: inPlain(name, folder, 'ours', 1),
    ...(withMlMatrix && { mlMatrix: inPlain(name, folder, 'mlMatrix', 1) }),
  }));
  for (const [by, { answer }] of Object.entries(first)) requireAgreement(`${name}: ${by}`, answer, first.one.answer);
  const time = (by, call = 'warm') => milliseconds(median((run) => run[by][call]));
  const beside = (by) => (first[by] ? `${time(by)} (${multiple(median((run) => run[by].warm / run.one.warm))})` : '');
  return [time('two', 'first'), time('two'), time('one'), beside('plain'), beside('mlMatrix')];
}

function besideNative(name, folder) {
  const [{ ours, theirs }, median] = repeated(() => ({
    ours: inWasm(name, folder, 'ours', THREADS),
    theirs: fastestInPython(name, folder),
  }));
  const [{ method, answer }, calls] = [theirs, ['first', 'warm']];
  const times = calls.map((call) => milliseconds(median((run) => run.ours[call])));
  if (answer === undefined) return [...times, method, '', '', ''];
  // A specialist may end at a worse local minimum.
  requireAgreement(`${name} by ${method}`, name in TASKS ? Math.min(answer, ours.answer) : answer, ours.answer);
  const gains = calls.map((call) => multiple(median((run) => run.theirs.warm / run.ours[call])));
  return [...times, method, milliseconds(median((run) => run.theirs.warm)), ...gains];
}

const columns = native
  ? ['first call', 'warm', 'native method', 'its warm time', 'gain, first call', 'gain, warm']
  : ['first call', '2 threads', '1 thread', 'same algorithm in JS', 'ml-matrix'];
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}. Times are in milliseconds.\n`);
if (native) console.log(`OpenBLAS chose the kernel ${inPython(1, '--kernel')}.\n`);
row('job', 'n', ...columns);
row('---', '--:', ...columns.map(() => '--:'));
for (const [name, n, withMlMatrix] of native ? BESIDE_NATIVE : BESIDE_JAVASCRIPT) {
  if (!new RegExp(only).test(name)) continue;
  const folder = mkdtempSync(join(tmpdir(), 'dualprox-bench-'));
  try {
    store(folder, (JOBS[name] ?? TASKS[name]).data(n));
    row(name, n, ...(native ? besideNative : besideJavaScript)(name, folder, withMlMatrix));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
