// The objective and the lower bound closing on each other, and what is left between them.
import { COLOURS, drawChart, WHOLE_STEPS } from './chart.js';
import { percent } from './dom.js';

/** A step's objective counts once its residual is this small. */
const USABLE = 1e-6;
/** Where there is a gap, the view reaches this many gaps beyond it. */
const ZOOM = 8;

/**
 * The best objective and the best bound up to each step. Steps only estimate them, so neither may pass the confirmed
 * figure of the result, which ends the series.
 */
export function closingSeries({ history, objective, lowerBound }) {
  const [uppers, lowers] = [[], []];
  let [upper, lower] = [Infinity, -Infinity];
  for (const step of [...history, { objective, lowerBound, residual: 0 }]) {
    if (step.residual <= USABLE) upper = Math.max(objective, Math.min(upper, step.objective));
    if (step.lowerBound > lower) lower = Math.min(lowerBound, step.lowerBound);
    uppers.push(Number.isFinite(upper) ? upper : null);
    lowers.push(Number.isFinite(lower) ? lower : null);
  }
  return [uppers.map((_, k) => k + 1), uppers, lowers];
}

export function explainBounds({ status, objective, lowerBound, gap }) {
  if (status === 'optimal')
    return 'No valid answer can lie below the bound. This answer meets it, which proves that none is better.';
  if (!(lowerBound > 0))
    return 'This answer is valid, but no useful bound was found, so nothing is proved about how much better another could be.';
  return `No valid answer can lie below the bound, so the best one is in the shaded gap, which ends at ${percent(gap / objective, 2)} of the objective. This answer may well be the best: on a nonconvex problem the bound can stop short of it.`;
}

export function drawBounds(host, result) {
  const data = closingSeries(result);
  const { status, objective, lowerBound, gap } = result;
  const reach = status === 'optimal' ? Infinity : ZOOM * gap;
  const y = (_, least, most) => {
    const [from, to] = [Math.max(least, lowerBound - reach), Math.min(most, objective + reach)];
    const margin = Math.max(0.08 * (to - from), 1e-5 * Math.abs(to)) || 1;
    return [from - margin, to + margin];
  };
  // The answer is drawn larger, so that it still shows where the bound lies on it.
  const line = (label, stroke, width) => ({
    label,
    stroke,
    width,
    points: { show: true, size: 3 * width + 1, fill: stroke, filter: [data[0].length - 1] },
  });
  drawChart(host, data, {
    height: 220,
    x: { label: 'Step', incrs: WHOLE_STEPS },
    range: { y },
    series: [line('Best valid answer', COLOURS.blue, 4), line('Lower bound', COLOURS.orange, 2)],
    bands: [{ series: [1, 2], fill: '#fdeec8a0' }],
  });
}
