import { embedDistances } from 'dualprox/worker';
import { align, helixData, matrixOf } from '../problems.mjs';
import { brief, dot, surface } from './dom.js';
import { Tab } from './tab.js';

const SIZE = { width: 360, height: 300, perUnit: 19, tilt: 0.35 };

function drawPoints(canvas, points, degrees) {
  const context = surface(canvas, SIZE.width, SIZE.height);
  const [cos, sin] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180));
  const turned = points.map(([x, y, z], i) => ({
    across: x * cos - y * sin,
    depth: x * sin + y * cos,
    up: z - 2 * Math.PI,
    hue: 205 + (170 * i) / points.length,
  }));
  for (const { across, depth, up, hue } of turned.sort((a, b) => b.depth - a.depth)) {
    const height = up * Math.cos(SIZE.tilt) + depth * Math.sin(SIZE.tilt);
    dot(
      context,
      SIZE.width / 2 + SIZE.perUnit * across,
      SIZE.height / 2 - SIZE.perUnit * height,
      Math.max(1, 2.6 - depth / 6),
      `hsl(${hue} 70% ${48 + 4 * depth}%)`,
    );
  }
}

export function setUpHelix(panel) {
  function prepare({ points: n, noise }) {
    const data = helixData(n, { noise: noise / 100 });
    const squares = { ...data.z, data: data.z.data.map((value) => Math.max(value, 0)) };
    const exact = matrixOf(n, n, () => 0);
    for (const [k, i] of data.exact.rows.entries()) exact.data[i * n + data.exact.cols[k]] = 1;
    return {
      isDual: true,
      solve: (options) => embedDistances(squares, { dimension: 3, squared: true, exact, ...options }),
      show(result, { turn }) {
        const aligned = align(result.coordinates.toArray(), data.points);
        for (const [k, canvas] of panel.querySelectorAll('.figures canvas').entries())
          drawPoints(canvas, k === 0 ? data.points : aligned.points, turn);
        panel.querySelector('.caption p').textContent =
          `${data.exact.rows.length} of ${(n * (n - 1)) / 2} distances are exact. After alignment the points are off by ${brief(aligned.error, 2)} (root mean square), on a helix of radius 4.`;
        return { result };
      },
    };
  }
  return new Tab(panel, { fields: { points: 200, noise: 15, turn: 30 }, views: ['turn'], prepare });
}
