// How well a few factors describe the correlations of 200 obligors in five sectors.
import { nearestCorrelation } from 'dualprox';
import { generator, symmetricOf } from './problems.mjs';

const { normal } = generator(1);
const C = symmetricOf(200, (i, j) => (i === j ? 1 : 0.2 + (i % 5 === j % 5 ? 0.3 : 0) + 0.03 * normal()));

for (const factors of [1, 3, 5]) {
  const { status, distance, loadings } = nearestCorrelation(C, { factors });
  const first = loadings.toArray()[0].map((loading) => loading.toFixed(2));
  console.log(
    `${factors} factors: ${status} at distance ${distance.toFixed(2)}; the first obligor loads ${first.join(', ')}`,
  );
}
