// `npm run reproduce [-- --write]`: the paper's four tables and its convergence plot, beside the published figures.
// With --write, they replace those in docs/.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import * as dualprox from 'dualprox';
import { helixData, lowRankData, PROBLEMS, sparseSignalData } from '../examples/problems.mjs';
import { convergencePlot } from '../src/cli/plot.js';
import { norm, plus } from './minimise.mjs';
import { alternatingProjections, feasibility, newtonSlra1, newtonSlra2, variableProjection } from './primal.mjs';

const DUAL = { 'D-GD': 'gd', 'D-LBFGS': 'lbfgs', 'D-SSN': 'ssn' };
const PRIMAL = {
  'P-AltProj': alternatingProjections,
  'P-NSLRA1': newtonSlra1,
  'P-NSLRA2': newtonSlra2,
  'P-SLRA': variableProjection,
};

// R_feas, R_obj, R_sol, iterations and seconds, from arXiv 2602.23626, section 4.
// biome-ignore format: tables
const PUBLISHED = {
  small: {
    'P-AltProj': [9.84e-15, 6.88e-4, 1.09e-2, 585, 0.15], 'P-NSLRA1': [1.66e-16, 8.84e-4, 1.23e-2, 5, 3.78],
    'P-NSLRA2': [1.09e-16, 8.84e-4, 1.23e-2, 5, 0.03], 'P-SLRA': [2.84e-15, 7.11e-6, 1.1e-3, 27, 8.16],
    'P-ADMM': [9.31e-15, 1.7e-15, 5.58e-14, 555, 0.18], 'D-GD': [4.4e-15, 5.73e-15, 2.66e-14, 47, 0.04],
    'D-LBFGS': [7.76e-15, 2.12e-15, 4.6e-14, 58, 0.03], 'D-SSN': [9.74e-15, 0, 0, 21, 0.03],
  },
  large: {
    'P-ADMM': [1.28e-5, 9.67e-6, 3.78e-4, 1000, 238.59], 'D-GD': [6.14e-7, 8.66e-8, 1.61e-5, 24, 6.01],
    'D-LBFGS': [8.92e-7, 9.61e-9, 1.97e-5, 28, 7.17], 'D-SSN': [2.69e-7, 3.04e-7, 3.31e-6, 3, 2.42],
    'REF-SSN': [2.15e-15, 0, 0, 8, 9.8],
  },
  // The remaining tables give R_feas, iterations and seconds.
  helix: {
    1000: { 'D-GD': [8.68e-7, 15, 1.48], 'D-LBFGS': [8.84e-7, 17, 1.67], 'D-SSN': [3.63e-7, 7, 7.53] },
    3000: { 'D-GD': [8.32e-7, 13, 23.2], 'D-LBFGS': [7.44e-7, 11, 21.62], 'D-SSN': [6.85e-7, 7, 141.04] },
  },
  scad: [
    [0.01, { 'D-GD': [6.85e-7, 12, 0.09], 'D-LBFGS': [9.57e-7, 12, 0.07], 'D-SSN': [7.07e-7, 5, 0.51] }],
    [0.1, { 'D-GD': [9.76e-7, 69, 0.43], 'D-LBFGS': [4.79e-5, 1000, 204.85], 'D-SSN': [2.73e-7, 23, 9.93] }],
    [1, { 'D-GD': [9.66e-7, 212, 1.45], 'D-LBFGS': [3.18e-4, 1000, 199.88], 'D-SSN': [1.06e-1, 400, 500.66] }],
  ],
};

const lines = [];
function say(line = '') {
  lines.push(line);
  console.log(line);
}

function startTable(title) {
  say(`### ${title}\n`);
  say('| method | R_feas | R_obj | R_sol | iterations | seconds |\n|---|--:|--:|--:|--:|--:|');
}

const solve = (problem, method, tolerance) =>
  dualprox.prox(problem, { method, tolerance, scaling: false, fallback: false });
const entriesOf = (x) => x.data ?? x;

function report(name, { x, residual, objective, iterations, seconds }, reference, published) {
  const [best, found] = [entriesOf(reference.x), entriesOf(x)];
  const ours = [
    residual,
    Math.abs(objective - reference.objective) / (1 + Math.abs(reference.objective)),
    norm(plus(found, -1, best)) / (1 + norm(best)),
    iterations,
    seconds,
  ];
  const theirs = published.length === 3 ? published.toSpliced(1, 0, undefined, undefined) : published;
  const format = (value, k) =>
    k === 3 || value === 0 ? String(value) : k === 4 ? value.toFixed(2) : value.toExponential(1);
  say(
    `| ${name} | ${ours.map((value, k) => format(value, k) + (theirs[k] === undefined ? '' : ` (${format(theirs[k], k)})`)).join(' | ')} |`,
  );
}

function lowRankTable(title, n, tolerance, published) {
  const data = lowRankData(n);
  const problem = PROBLEMS.lowRank(dualprox, data);
  solve(problem, 'ssn', 1e-6);
  const reference = solve(problem, 'ssn', 1e-14);
  startTable(title);
  for (const [name, figures] of Object.entries(published)) {
    if (name in PRIMAL) {
      const start = performance.now();
      const { x, iterations } = PRIMAL[name](data, tolerance);
      const seconds = (performance.now() - start) / 1000;
      const objective = norm(plus(x.data, -1, data.z.data)) ** 2 / 2;
      report(name, { x, iterations, seconds, objective, residual: feasibility(x, data.value) }, reference, figures);
    } else
      report(
        name,
        name === 'REF-SSN' ? reference : solve(problem, DUAL[name] ?? 'admm', tolerance),
        reference,
        figures,
      );
  }
  say();
}

function dualRows(label, problem, published) {
  const reference = solve(problem, 'ssn', 1e-11);
  const histories = new Map();
  for (const [name, method] of Object.entries(DUAL)) {
    const result = solve(problem, method, 1e-6);
    report(`${label}, ${name}`, result, reference, published[name]);
    histories.set(name, result.history);
  }
  return histories;
}

lowRankTable('Low rank, n = 50, tolerance 1e-14', 50, 1e-14, PUBLISHED.small);
lowRankTable('Low rank, n = 1000', 1000, 1e-6, PUBLISHED.large);
startTable('Distance matrix of a helix');
const [histories] = [1000, 3000].map((n) =>
  dualRows(`n = ${n}`, PROBLEMS.helix(dualprox, helixData(n)), PUBLISHED.helix[n]),
);
say();
startTable('SCAD, n = 10000');
const signal = sparseSignalData(10000);
for (const [lambda, published] of PUBLISHED.scad)
  dualRows(`λ = ${lambda}`, PROBLEMS.scad(dualprox, signal, lambda), published);

const write = process.argv.includes('--write');
const folder = write ? 'docs' : 'out';
mkdirSync(folder, { recursive: true });
writeFileSync(`${folder}/edm-convergence.svg`, convergencePlot('Distance matrix of a helix, n = 1000', histories));
if (write) {
  const page = readFileSync('docs/paper.md', 'utf8');
  writeFileSync(
    'docs/paper.md',
    page.replace(/(?<=<!-- tables -->\n).*(?=<!-- end of tables -->)/s, `${lines.join('\n')}\n`),
  );
}
console.log(`\nThe published figures are in brackets. The plot is ${folder}/edm-convergence.svg.`);
