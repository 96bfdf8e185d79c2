// Predicts the entries of a 2000×500 matrix of rank 3 from 5% of them, with noise of 0.1.
import { completeMatrix } from 'dualprox';
import { generator } from './problems.mjs';

const { uniform, normal } = generator(1);
const [left, right] = [2000, 500].map((n) => Array.from({ length: n }, () => [normal(), normal(), normal()]));
const [rowIndices, colIndices] = [2000, 500].map((n) => Array.from({ length: 51000 }, () => Math.floor(n * uniform())));
const truth = rowIndices.map((i, k) => left[i].reduce((total, value, j) => total + value * right[colIndices[k]][j], 0));
// An entry that is listed with no value is predicted.
const values = truth.map((value, k) => (k < 1000 ? Number.NaN : value + 0.1 * normal()));

const { message, x, rmsError } = completeMatrix({ rows: 2000, cols: 500, rowIndices, colIndices, values }, { rank: 3 });
const heldOut = Math.hypot(...truth.slice(0, 1000).map((value, k) => value - x[k])) / Math.sqrt(1000);
console.log(
  `${message}\nRoot mean square error: ${rmsError.toFixed(3)} where known, ${heldOut.toFixed(3)} where predicted`,
);
