// Recovers points from their distances, with 5% noise and 30% of them missing, beside classical scaling.
// The points are a helix, or the rows of the file given: node examples/embed.mjs [coordinates.csv]
import { embedDistances } from 'dualprox';
import { readMatrix } from 'dualprox/io';
import { topEigenpairs } from 'dualprox/linalg';
import { align, distanceBetween, generator, helixPoints, symmetricOf } from './problems.mjs';

const points = process.argv[2] ? (await readMatrix(process.argv[2])).toArray() : helixPoints(200);
const n = points.length;
const dimension = points[0].length;
const { uniform, normal } = generator(1);
const D = symmetricOf(n, (i, j) =>
  i !== j && uniform() < 0.3 ? Number.NaN : distanceBetween(points[i], points[j]) * (1 + 0.05 * normal()),
);

const meanOf = (values) => values.reduce((total, value) => total + value) / values.length;

function classicalScaling() {
  const filler = meanOf(D.data.filter((value) => value > 0));
  const squares = D.data.map((value) => (Number.isNaN(value) ? filler : value) ** 2);
  const means = points.map((_, i) => meanOf(squares.subarray(i * n, (i + 1) * n)));
  const mean = meanOf(means);
  const { values, vectors } = topEigenpairs(
    symmetricOf(n, (i, j) => (means[i] + means[j] - mean - squares[i * n + j]) / 2),
    dimension,
  );
  return vectors.toArray().map((row) => row.map((value, k) => value * Math.sqrt(values[k])));
}

const result = embedDistances(D, { dimension });
const [ours, classical] = [result.coordinates.toArray(), classicalScaling()].map((found) => align(found, points).error);
console.log(`${result.message}
${result.missing} distances were missing. Root mean square error after alignment:
  embedDistances                    ${ours.toFixed(3)}
  classical scaling, mean-filled    ${classical.toFixed(3)}`);
if (!(ours < classical)) process.exitCode = 1;
