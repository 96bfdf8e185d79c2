// Learns how far to trust each of five kinds of sensor, by gradient descent through a prox.
// The readings are shares that must be nonnegative and sum to 1. A weighted projection repairs them, and `vjp` gives the
// gradient of its error with respect to the weights. The best weights go as 1/noise.
import { differentiate, nonnegative, project, sum } from 'dualprox';
import { generator } from './problems.mjs';

const noise = [0.01, 0.02, 0.04, 0.06, 0.08];
const { uniform, normal } = generator(1);
const samples = Array.from({ length: 200 }, () => {
  const sizes = noise.map(() => 0.5 + uniform());
  const total = sizes.reduce((a, b) => a + b);
  const truth = sizes.map((size) => size / total);
  return { truth, z: truth.map((share, i) => share + noise[i] * normal()) };
});

/** The sum of squared errors, and its gradient with respect to the weights' logarithms. */
function assess(weights) {
  const found = { loss: 0, gradient: weights.map(() => 0), statuses: new Set() };
  for (const { truth, z } of samples) {
    const problem = { z, weights, constraints: [sum({ value: 1 })] };
    const result = project({ set: nonnegative(), ...problem });
    const error = result.x.map((value, i) => value - truth[i]);
    const gradients = differentiate({ f: nonnegative(), ...problem }, result).vjp(error);
    found.loss += Math.hypot(...error) ** 2;
    found.gradient = found.gradient.map((sofar, i) => sofar + 2 * weights[i] * gradients.weights[i]);
    found.statuses.add(result.status);
  }
  return found;
}

let weights = noise.map(() => 1);
for (let step = 0; step <= 40; step++) {
  const { loss, gradient, statuses } = assess(weights);
  if (step % 10 === 0) {
    const shown = weights.map((weight) => (weight / weights[4]).toFixed(2)).join(' ');
    console.log(
      `step ${step}: ${[...statuses]}, RMS error ${Math.sqrt(loss / samples.length).toFixed(4)}, weights ${shown}`,
    );
  }
  weights = weights.map((weight, i) => weight * Math.exp(-gradient[i] / loss / 2));
}
