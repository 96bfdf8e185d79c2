// The residual against the step, for the three dual methods.
import { COLOURS, drawChart, WHOLE_STEPS } from './chart.js';

const METHODS = [
  { method: 'gd', label: 'Gradient', stroke: COLOURS.orange },
  { method: 'lbfgs', label: 'L-BFGS', stroke: COLOURS.green },
  { method: 'ssn', label: 'Newton', stroke: COLOURS.blue },
];
const LIMITS = { fallback: false, maxIterations: 200, timeLimit: 3 };

/** False where the dual alone would stall, or there was nothing to do. */
export const hasMultiplier = ({ status, history }) =>
  status === 'optimal' &&
  history.length > 0 &&
  history.every(({ method }) => method === 'trust-region' || METHODS.some((dual) => dual.method === method));

/** Solves again by each method in turn. */
export async function compareMethods(host, solve) {
  const series = METHODS.map(() => []);
  const draw = () => {
    const steps = Array.from({ length: Math.max(2, ...series.map(({ length }) => length)) }, (_, k) => k + 1);
    host.dataset.steps = series.map(({ length }) => length).join();
    drawChart(host, [steps, ...series.map((values) => steps.map((_, k) => values[k] ?? null))], {
      height: 220,
      x: { label: 'Step', incrs: WHOLE_STEPS },
      y: { incrs: [1, 2, 4], space: 24, values: (_, ticks) => ticks.map((tick) => `1e${tick}`) },
      series: METHODS.map(({ label, stroke }) => ({ label, stroke, points: { size: 5, fill: stroke } })),
    });
  };
  draw();
  for (const [k, { method }] of METHODS.entries()) {
    const { history } = await solve({ method, ...LIMITS });
    series[k] = history.map(({ residual }) => Math.log10(Math.max(residual, 1e-16)));
    draw();
  }
}
