// Compares sparseRegression with exhaustive best-subset search, over a range of ℓ0 weights.
// The data is generated, or a table whose last column is the response: node examples/regression.mjs [table.csv [response]]
import { l0, sparseRegression } from 'dualprox';
import { readMatrix } from 'dualprox/io';
import { generator } from './problems.mjs';

async function load(file, response) {
  if (!file) {
    const { normal } = generator(1);
    const A = Array.from({ length: 80 }, normal).map((common) => Array.from({ length: 8 }, () => common + normal()));
    return { A, b: A.map((row) => 3 * row[0] - 2 * row[3] + 0.5 * row[6] + normal()) };
  }
  const table = await readMatrix(file);
  const column = response ? table.colLabels.indexOf(response) : table.cols - 1;
  return { A: table.toArray().map((row) => row.slice(0, column)), b: table.toArray().map((row) => row[column]) };
}

function without(unit, vector) {
  const along = unit.reduce((total, value, i) => total + value * vector[i], 0) / Math.hypot(...unit) ** 2;
  return vector.map((value, i) => value - along * unit[i]);
}

/** The least ½‖residual‖² + weight·(columns used), taking or leaving each column in turn. */
function exhaustive([first, ...rest], residual, weight) {
  if (!first) return Math.hypot(...residual) ** 2 / 2;
  const taken = exhaustive(
    rest.map((column) => without(first, column)),
    without(first, residual),
    weight,
  );
  return Math.min(weight + taken, exhaustive(rest, residual, weight));
}

const { A, b } = await load(...process.argv.slice(2));
const ones = b.map(() => 1);
const columns = A[0].map((_, j) =>
  without(
    ones,
    A.map((row) => row[j]),
  ),
);
const centred = without(ones, b);
for (const share of [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3]) {
  const weight = (share * Math.hypot(...centred) ** 2) / 2;
  const { objective, support } = sparseRegression({ A, b, penalty: l0({ weight }), intercept: true });
  const excess = objective / exhaustive(columns, centred, weight) - 1;
  console.log(
    `weight ${weight.toPrecision(3).padStart(8)}: ${Math.abs(100 * excess).toFixed(4)}% above the best subset, with columns ${support.join(' ')}`,
  );
}
