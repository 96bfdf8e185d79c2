// Small SVG charts: convergence, and labelled points.

import { type ScaleContinuousNumeric, scaleLinear } from 'd3-scale';
import type { LabelledMatrix } from '../io/source.js';
import type { Iteration } from '../verdict/result.js';

type Scale = ScaleContinuousNumeric<number, number>;

const SIZE = { width: 760, height: 520, left: 70, right: 730, top: 50, bottom: 465 };
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];
const LEAST_RESIDUAL = 1e-17;

function escapeText(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const text = (x: number, y: number, content: string, attributes = ''): string =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${escapeText(content)}</text>`;

function extent(values: number[]): [number, number] {
  return [
    values.reduce((a, b) => Math.min(a, b), values[0] ?? 0),
    values.reduce((a, b) => Math.max(a, b), values[0] ?? 0),
  ];
}

interface Axis {
  scale: Scale;
  title: string;
  /** Ticks for which this gives nothing are left out. */
  format?(tick: number): string | false;
}

function chart(title: string, x: Axis, y: Axis, marks: string[]): string {
  const { width, height, left, right, top, bottom } = SIZE;
  const ticks = (
    { scale, format = scale.tickFormat(8) }: Axis,
    draw: (at: number, label: string) => string,
  ): string[] => scale.ticks(8).map((tick) => (format(tick) ? draw(scale(tick), format(tick) as string) : ''));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" font-family="sans-serif" font-size="12">`,
    `<title>${escapeText(title)}</title><rect width="${width}" height="${height}" fill="white"/>`,
    text(left, 28, title, 'font-size="16"'),
    ...ticks(
      x,
      (at, label) =>
        `<path d="M${at.toFixed(1)} ${top}V${bottom}" stroke="#e5e5e5"/>${text(at, bottom + 18, label, 'text-anchor="middle"')}`,
    ),
    ...ticks(
      y,
      (at, label) =>
        `<path d="M${left} ${at.toFixed(1)}H${right}" stroke="#e5e5e5"/>${text(left - 8, at + 4, label, 'text-anchor="end"')}`,
    ),
    text((left + right) / 2, height - 14, x.title, 'text-anchor="middle"'),
    text(-(top + bottom) / 2, 16, y.title, 'text-anchor="middle" transform="rotate(-90)"'),
    ...marks,
    '</svg>\n',
  ].join('\n');
}

/** A line for each named run of steps. */
export function convergencePlot(title: string, runs: Map<string, Iteration[]>): string {
  const level = ({ residual }: Iteration): number => Math.log10(Math.max(residual, LEAST_RESIDUAL));
  const steps = [...runs.values()].flat().filter(({ residual }) => Number.isFinite(residual));
  const [low, high] = extent(steps.map(level));
  const x = scaleLinear(
    [0, Math.max(1, extent(steps.map(({ iteration }) => iteration))[1])],
    [SIZE.left, SIZE.right],
  ).nice();
  const y = scaleLinear([Math.floor(low), Math.floor(high) + 1], [SIZE.bottom, SIZE.top]);
  const marks = [...runs].flatMap(([name, run], k) => {
    const colour = COLOURS[k % COLOURS.length];
    const drawn = run.filter(({ residual }) => Number.isFinite(residual));
    const path = drawn.map((step, i) => {
      const at = `${x(step.iteration).toFixed(1)} ${y(level(step)).toFixed(1)}`;
      return drawn[i - 1]?.iteration === step.iteration - 1 ? `L${at}` : `M${at}h0`;
    });
    return [
      `<path d="${path.join('')}" fill="none" stroke="${colour}" stroke-width="2.5" stroke-linecap="round" stroke-linejoin="round"/>`,
      text(SIZE.right - 8, SIZE.top + 18 * (k + 1), name, `text-anchor="end" font-size="14" fill="${colour}"`),
    ];
  });
  if (steps.length === 0) marks.push(text(SIZE.left + 20, SIZE.top + 30, 'No iteration was needed.'));
  const whole = (label: (tick: number) => string) => (tick: number) => Number.isInteger(tick) && label(tick);
  return chart(
    title,
    { scale: x, title: 'iteration', format: whole(String) },
    { scale: y, title: 'residual', format: whole((tick) => `1e${tick}`) },
    marks,
  );
}

/** The first two coordinates, on equal scales. */
export function pointPlot(title: string, points: LabelledMatrix): string {
  const [xs, ys] = [0, 1].map((axis) =>
    Array.from({ length: points.rows }, (_, i) => (axis < points.cols ? points.get(i, axis) : 0)),
  );
  const [across, down] = [SIZE.right - SIZE.left, SIZE.bottom - SIZE.top];
  const [[xLow, xHigh], [yLow, yHigh]] = [extent(xs), extent(ys)];
  const perPixel = 1.2 * Math.max((xHigh - xLow) / across, (yHigh - yLow) / down) || 1;
  const about = (middle: number, pixels: number): number[] => [
    middle - (perPixel * pixels) / 2,
    middle + (perPixel * pixels) / 2,
  ];
  const x = scaleLinear(about((xLow + xHigh) / 2, across), [SIZE.left, SIZE.right]);
  const y = scaleLinear(about((yLow + yHigh) / 2, down), [SIZE.bottom, SIZE.top]);
  const marks = xs.map((value, i) => {
    const dot = `<circle cx="${x(value).toFixed(1)}" cy="${y(ys[i]).toFixed(1)}" r="3.5" fill="${COLOURS[0]}"/>`;
    return dot + text(x(value), y(ys[i]) - 7, points.rowLabels?.[i] ?? String(i + 1), 'text-anchor="middle"');
  });
  return chart(title, { scale: x, title: 'x1' }, { scale: y, title: 'x2' }, marks);
}
