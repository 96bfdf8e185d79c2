// `npm run bench [-- --full --native --only PATTERN]`: each job beside JavaScript, or beside NumPy and the specialists.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { JOBS, requireAgreement } from './jobs.mjs';
import { store } from './stored.mjs';
import { TASKS } from './tasks.mjs';

const { full, native, only } = parseArgs({
  options: { full: { type: 'boolean' }, native: { type: 'boolean' }, only: { type: 'string', default: '' } },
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
  ...['l1Prox', 'scadProx'].map((name) => [name, full ? 1e6 : 1e5]),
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
  series: 10000, completion: 8000, portfolio: 30, lasso: 2000, isotonic: 10000 });

const timed = (command, ...inputs) =>
  JSON.parse(execFileSync(command, inputs, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }));
const milliseconds = (seconds) => String(Number((1000 * seconds).toPrecision(3)));
const multiple = (theirs, ours) => `${Number((theirs / ours).toPrecision(2))}×`;
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

/** The bundles are written by run.mjs. The plain one runs with WebAssembly taken out of the engine. */
const inWasm = (...inputs) => timed(process.execPath, join(import.meta.dirname, 'measure.mjs'), ...inputs);
const inPlain = (...inputs) =>
  timed(
    process.execPath,
    '--import',
    'data:text/javascript,delete globalThis.WebAssembly',
    join(import.meta.dirname, 'measure-plain.mjs'),
    ...inputs,
  );

function besideJavaScript(name, folder, withMlMatrix) {
  const [two, one] = [2, 1].map((threads) => inWasm(name, folder, 'ours', threads));
  const beside = (label, { answer, warm }) => {
    requireAgreement(`${name} ${label}`, answer, one.answer);
    return `${milliseconds(warm)} (${multiple(warm, one.warm)})`;
  };
  requireAgreement(`${name} on 2 threads`, two.answer, one.answer);
  return [
    ...[two.first, two.warm, one.warm].map(milliseconds),
    beside('in JavaScript', inPlain(name, folder, 'ours', 1)),
    withMlMatrix ? beside('by ml-matrix', inPlain(name, folder, 'mlMatrix', 1)) : '',
  ];
}

function besideNative(name, folder) {
  const ours = inWasm(name, folder, 'ours', Math.min(8, cpus().length));
  const { method, answer, warm } = timed(
    process.env.PYTHON ?? 'python3',
    '-B',
    'bench/native/measure.py',
    name,
    folder,
  );
  if (answer === undefined) return [...[ours.first, ours.warm].map(milliseconds), method, '', '', ''];
  // A specialist may end at a worse local minimum.
  requireAgreement(`${name} by ${method}`, name in TASKS ? Math.min(answer, ours.answer) : answer, ours.answer);
  return [
    ...[ours.first, ours.warm].map(milliseconds),
    method,
    milliseconds(warm),
    multiple(warm, ours.first),
    multiple(warm, ours.warm),
  ];
}

const columns = native
  ? ['first call', 'warm', 'native method', 'its warm time', 'gain, first call', 'gain, warm']
  : ['first call', '2 threads', '1 thread', 'same algorithm in JS', 'ml-matrix'];
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}. Times are in milliseconds.\n`);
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
