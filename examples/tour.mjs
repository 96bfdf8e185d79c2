// `npm start`: the paper's three problems and a correlation repair, each with a report.
import * as dualprox from 'dualprox';
import { correlationData, helixData, lowRankData, PROBLEMS, sparseSignalData } from './problems.mjs';

const TOUR = [
  ['Nearest rank-5 matrix with a fixed diagonal, 1000×1000', () => PROBLEMS.lowRank(dualprox, lowRankData(1000))],
  ['SCAD prox of 4000 entries under 400 equations', () => PROBLEMS.scad(dualprox, sparseSignalData(4000))],
  ['Nearest distance matrix of 1000 points in 3 dimensions', () => PROBLEMS.helix(dualprox, helixData(1000))],
  ['Nearest correlation matrix, 300×300', () => PROBLEMS.correlation(dualprox, correlationData(300))],
];

for (const [title, pose] of TOUR) {
  const result = dualprox.prox(pose());
  console.log(`${title}
  ${result.message}
  lower bound  ${result.lowerBound.toPrecision(7)}
  residual     ${result.residual.toExponential(1)}
  work         ${result.iterations} steps of ${result.method}, ${result.evaluations} evaluations, ${result.seconds.toFixed(2)} s
`);
  if (result.status !== 'optimal') process.exitCode = 1;
}
