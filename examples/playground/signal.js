import { linear, scad } from 'dualprox';
import { prox } from 'dualprox/worker';
import { distanceBetween, sparseSignalData } from '../problems.mjs';
import { brief, dot, surface } from './dom.js';
import { setUpSolver } from './solver.js';

const HEIGHT = 280;
const NOISE = 0.1;

function drawSignal(canvas, { z, truth }, x) {
  const width = canvas.clientWidth || 600;
  const context = surface(canvas, width, HEIGHT);
  const reach = 1.08 * Math.max(...z.map(Math.abs));
  const across = (i) => 6 + ((width - 12) * i) / z.length;
  const down = (value) => (HEIGHT / 2) * (1 - value / reach);
  for (const [i, value] of z.entries()) dot(context, across(i), down(value), 1.4, '#b4bcc6');
  context.strokeStyle = '#d55e00';
  for (const [i, value] of truth.entries()) {
    context.beginPath();
    if (value !== 0) context.arc(across(i), down(value), 4.5, 0, 2 * Math.PI);
    context.stroke();
  }
  for (const [i, value] of x.entries()) {
    if (value === 0) continue;
    dot(context, across(i), down(value), 2.2, '#0066a1');
    context.fillRect(across(i) - 0.5, down(0), 1, down(value) - down(0));
  }
}

export function setUpSignal(panel) {
  const { lambda } = panel.querySelector('form').elements;
  const data = sparseSignalData(600, { noise: NOISE });
  const { A, b, z, truth } = data;
  const schedule = setUpSolver(panel, () => {
    const problem = {
      f: scad({ mu: 1.5 * NOISE, a: 3.7 }),
      z,
      lambda: lambda.valueAsNumber,
      constraints: [linear({ A, b })],
    };
    return {
      solve: (options) => prox(problem, options),
      show({ x }) {
        drawSignal(panel.querySelector('.figures canvas'), data, x);
        const [kept, planted] = [x, truth].map((signal) => signal.filter((value) => value !== 0).length);
        panel.querySelector('.caption').textContent =
          `${kept} entries are nonzero, against ${planted} in the truth. The distance to the truth fell from ${brief(distanceBetween(z, truth), 3)} to ${brief(distanceBetween(x, truth), 3)}.`;
      },
    };
  });
  lambda.addEventListener('input', schedule);
}
