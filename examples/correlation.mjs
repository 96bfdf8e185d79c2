// Repairs a stressed correlation matrix, keeping the one entry that the stress was about.
import { nearestCorrelation } from 'dualprox';

// biome-ignore format: matrices
const stressed = [
  [1, 0.95, 0.3, -0.4],
  [0.95, 1, 0.8, 0.2],
  [0.3, 0.8, 1, 0.5],
  [-0.4, 0.2, 0.5, 1],
];
const fixed = stressed.map((row, i) => row.map((_, j) => i === 0 && j === 1));

const result = nearestCorrelation(stressed, { fixed, minEigenvalue: 1e-6 });
console.log(result.message);
console.table(result.x.toArray().map((row) => row.map((value) => Number(value.toFixed(4)))));
