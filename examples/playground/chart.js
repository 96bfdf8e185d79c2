// The look that all the charts share.
import uPlot from 'uplot';
import { brief } from './dom.js';

export const COLOURS = { blue: '#0066a1', orange: '#c85200', green: '#00805c', amber: '#b87900', grey: '#98a3b0' };
export const WHOLE_STEPS = [0, 1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power));

const FONT = '12px system-ui, sans-serif';
const AXIS = {
  stroke: '#566270',
  font: FONT,
  labelFont: FONT,
  labelSize: 18,
  grid: { stroke: '#e9edf1', width: 1 },
  ticks: { show: false },
  values: (_, ticks) => ticks.map((tick) => brief(tick, 9)),
};
const widthOfTicks = (_, labels) => 14 + 7.5 * Math.max(3, ...(labels ?? []).map(({ length }) => length));

/** A series that is drawn as dots alone. */
export const dots = (colour, size, fill = colour) => ({
  stroke: colour,
  paths: () => null,
  points: { show: true, size, width: 1.5, fill },
});

const charts = new WeakMap();

export function clearChart(host) {
  charts.get(host)?.();
  charts.delete(host);
}

/** Replaces what `host` shows by a chart that follows its width. `x` and `y` are uPlot's options for an axis. */
export function drawChart(host, data, { height, x, y, range, series, ...more }) {
  clearChart(host);
  const value = (_, number) => (number === null ? '' : brief(number, 4));
  const plot = new uPlot(
    {
      width: host.clientWidth,
      height,
      scales: { x: { time: false, ...(range?.x && { range: range.x }) }, y: { ...(range?.y && { range: range.y }) } },
      cursor: { drag: { x: false, y: false } },
      legend: { live: false, markers: { fill: (_, k) => series[k - 1]?.points?.fill ?? series[k - 1]?.stroke } },
      axes: [
        { ...AXIS, size: 26, space: 60, ...x },
        { ...AXIS, size: widthOfTicks, ...y },
      ],
      series: [{}, ...series.map((one) => ({ width: 2, value, points: { show: false }, ...one }))],
      ...more,
    },
    data,
    host,
  );
  const observer = new ResizeObserver(() => host.clientWidth > 0 && plot.setSize({ width: host.clientWidth, height }));
  observer.observe(host);
  charts.set(host, () => {
    observer.disconnect();
    plot.destroy();
  });
  return plot;
}
