// Repairs a covariance matrix whose entries were estimated pair by pair. The variances stay as they are.
import { nearestCovariance } from 'dualprox';

// biome-ignore format: a matrix
const result = nearestCovariance([
  [4, 5.5, -1],
  [5.5, 9, 2.5],
  [-1, 2.5, 1],
]);
console.log(result.message);
console.table(result.x.toArray().map((row) => row.map((value) => Number(value.toFixed(4)))));
