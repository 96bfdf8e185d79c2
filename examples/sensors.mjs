// Locates 2000 sensors from the distances to their neighbours, with 5% noise, and the places of twenty of them.
import { embedDistances } from 'dualprox';
import { distanceBetween, generator, nearPairs } from './problems.mjs';

const { uniform, normal } = generator(1);
const points = Array.from({ length: 2000 }, () => [uniform(), uniform()]);
const D = nearPairs(points, 0.06, () => 1 + 0.05 * normal());
const anchors = { indices: [...points.keys()].slice(0, 20), coordinates: points.slice(0, 20) };

for (const loss of ['squared', 'distance']) {
  const { status, coordinates, rmsError, loose } = embedDistances(D, { loss, anchors });
  const error = distanceBetween(coordinates.data, points.flat()) / Math.sqrt(points.length);
  console.log(
    `${loss}: ${status}; distances off by ${rmsError.toFixed(5)}, places by ${error.toFixed(5)}; ${loose.length} loose`,
  );
}
