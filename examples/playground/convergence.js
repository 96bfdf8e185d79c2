// A live plot of the residual against the step, for the three dual methods.
import uPlot from 'uplot';

export const METHODS = [
  { method: 'gd', label: 'GD', stroke: '#d55e00' },
  { method: 'lbfgs', label: 'L-BFGS', stroke: '#009e73' },
  { method: 'ssn', label: 'SSN', stroke: '#0072b2' },
];
const HEIGHT = 220;

export function convergencePlot(host) {
  let series = METHODS.map(() => []);
  let scheduled = false;
  const power = (value) => (value === null ? '–' : (10 ** value).toExponential(0));
  const plot = new uPlot(
    {
      width: host.clientWidth,
      height: HEIGHT,
      scales: { x: { time: false } },
      axes: [
        { incrs: [1, 2, 5, 10, 20, 50, 100] },
        { incrs: [1, 2, 4], space: 24, values: (_, ticks) => ticks.map(power) },
      ],
      series: [
        { label: 'Step' },
        ...METHODS.map(({ label, stroke }) => ({ label, stroke, width: 2, value: (_, value) => power(value) })),
      ],
    },
    [[], ...series],
    host,
  );
  new ResizeObserver(() => host.clientWidth > 0 && plot.setSize({ width: host.clientWidth, height: HEIGHT })).observe(
    host,
  );

  function draw() {
    if (scheduled) return;
    scheduled = true;
    requestAnimationFrame(() => {
      scheduled = false;
      const steps = Array.from({ length: Math.max(2, ...series.map(({ length }) => length)) }, (_, k) => k + 1);
      plot.setData([steps, ...series.map((values) => steps.map((_, k) => values[k] ?? null))]);
    });
  }

  return {
    clear() {
      series = METHODS.map(() => []);
      draw();
    },
    add(index, residual) {
      series[index].push(Math.log10(Math.max(residual, 1e-16)));
      host.dataset.steps = series.map(({ length }) => length).join();
      draw();
    },
  };
}
