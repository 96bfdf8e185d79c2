import { linear, scad } from 'dualprox';
import { prox } from 'dualprox/worker';
import { distanceBetween, sparseSignalData } from '../problems.mjs';
import { COLOURS, dots, drawChart } from './chart.js';
import { brief } from './dom.js';
import { Tab } from './tab.js';

const NOISE = 0.1;
/** Smaller entries are only the solve's tolerance. */
const isNonzero = (value) => Math.abs(value) > 1e-4;

function drawSignal(host, { z, truth }, x) {
  const nonzeros = (values) => Array.from(values, (value) => (isNonzero(value) ? value : null));
  drawChart(host, [Array.from(z, (_, i) => i + 1), z, nonzeros(truth), nonzeros(x)], {
    height: 300,
    series: [
      { label: 'Noisy samples', ...dots(COLOURS.grey, 3) },
      { label: 'Truth', ...dots(COLOURS.orange, 11, 'transparent') },
      { label: 'Answer, where not 0', ...dots(COLOURS.blue, 5) },
    ],
  });
}

export function setUpSignal(panel) {
  const data = sparseSignalData(600, { noise: NOISE });
  const { A, b, z, truth } = data;
  function prepare({ lambda }) {
    const problem = {
      f: scad({ mu: 1.5 * NOISE, a: 3.7 }),
      z,
      lambda,
      constraints: [linear({ A, b })],
    };
    return {
      isDual: true,
      solve: (options) => prox(problem, options),
      show(result) {
        const { x } = result;
        drawSignal(panel.querySelector('.figures .chart'), data, x);
        const [kept, planted] = [x, truth].map((signal) => signal.filter(isNonzero).length);
        panel.querySelector('.caption').textContent =
          `${kept} entries are nonzero, against ${planted} in the truth. The distance to the truth fell from ${brief(distanceBetween(z, truth), 3)} to ${brief(distanceBetween(x, truth), 3)}.`;
        return { result };
      },
    };
  }
  return new Tab(panel, { fields: { lambda: 1.5 }, prepare });
}
