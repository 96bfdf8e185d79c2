// Small SVG charts: convergence, labelled points, a series, and the errors along a path.

import { type ScaleContinuousNumeric, scaleLinear, scaleLog } from 'd3-scale';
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

/** Very large and very small ticks take an SI prefix, so that they fit the margin. */
function compactFormat(scale: Scale): (tick: number) => string {
  const size = Math.max(...scale.domain().map(Math.abs));
  return scale.tickFormat(8, size >= 1e5 || (size > 0 && size < 0.01) ? 's' : undefined);
}

function chart(title: string, x: Axis, y: Axis, marks: string[]): string {
  const { width, height, left, right, top, bottom } = SIZE;
  const ticks = (
    { scale, format = compactFormat(scale) }: Axis,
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
      const at = pointOf(x(step.iteration), y(level(step)));
      return drawn[i - 1]?.iteration === step.iteration - 1 ? `L${at}` : `M${at}h0`;
    });
    return [
      stroke(path, colour, 2.5),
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

const pointOf = (x: number, y: number): string => `${x.toFixed(1)} ${y.toFixed(1)}`;
const stroke = (path: string[], colour: string, width: number): string =>
  `<path d="${path.join('')}" fill="none" stroke="${colour}" stroke-width="${width}" stroke-linecap="round" stroke-linejoin="round"/>`;
const line = (points: string[]): string[] => points.map((at, k) => (k === 0 ? `M${at}h0` : `L${at}`));
const legend = (names: string[]): string[] =>
  names.map((name, k) => text(SIZE.right - 110 * k, 28, name, `text-anchor="end" font-size="14" fill="${COLOURS[k]}"`));

/** Held-out errors against the positive values tried, with a standard error on each side where there is one. */
export function pathPlot(
  parameter: string,
  measure: string,
  path: { at: number; error: number; standardError?: number }[],
  chosen: number,
): string {
  const points = path.filter(({ error }) => Number.isFinite(error));
  const ends = points.map(({ error, standardError }) => [error - (standardError || 0), error + (standardError || 0)]);
  const x = scaleLog(extent(points.map(({ at }) => at)), [SIZE.left, SIZE.right]);
  const y = scaleLinear(extent(ends.flat()), [SIZE.bottom, SIZE.top]).nice();
  const bars = points.map(({ at }, k) => `M${pointOf(x(at), y(ends[k][0]))}V${y(ends[k][1]).toFixed(1)}`);
  return chart(
    'Held-out error',
    { scale: x, title: parameter, format: x.tickFormat(8, '~g') },
    { scale: y, title: measure },
    [
      stroke(bars, '#bbbbbb', 1.5),
      stroke(line(points.map(({ at, error }) => pointOf(x(at), y(error)))), COLOURS[0], 2.5),
      stroke([`M${pointOf(x(chosen), SIZE.top)}V${SIZE.bottom}`], COLOURS[1], 1.5),
      ...legend(['error', 'chosen']),
    ],
  );
}

/** The samples to draw: all, or for a long series the least and the greatest of each pixel. */
function outline(values: Float64Array, start: number, end: number): number[] {
  const [stride, kept] = [Math.ceil((end - start) / (SIZE.right - SIZE.left)), new Set<number>()];
  for (let first = start; first < end; first += stride) {
    const known = Array.from(values.subarray(first, Math.min(end, first + stride)).keys(), (k) => first + k).filter(
      (t) => Number.isFinite(values[t]),
    );
    known.sort((s, t) => values[s] - values[t]);
    for (const t of [...known.slice(0, 1), ...known.slice(-1)].sort((s, u) => s - u)) kept.add(t);
  }
  return [...kept];
}

/** `fit` may go on beyond the data, as a forecast. */
export function seriesPlot(title: string, data: Float64Array, fit: Float64Array): string {
  const n = data.length;
  const [known, fitted, ahead] = [outline(data, 0, n), outline(fit, 0, n), outline(fit, n - 1, fit.length)];
  const x = scaleLinear([1, Math.max(2, fit.length)], [SIZE.left, SIZE.right]);
  const y = scaleLinear(extent([...known.map((t) => data[t]), ...[...fitted, ...ahead].map((t) => fit[t])]), [
    SIZE.bottom,
    SIZE.top,
  ]).nice();
  const placed = (values: Float64Array, samples: number[]): string[] =>
    samples.map((t) => pointOf(x(t + 1), y(values[t])));
  return chart(title, { scale: x, title: 'sample' }, { scale: y, title: 'value' }, [
    stroke(
      placed(data, known).map((at) => `M${at}h0`),
      COLOURS[0],
      4,
    ),
    stroke(line(placed(fit, fitted)), COLOURS[1], 2),
    ...(fit.length > n ? [stroke(line(placed(fit, ahead)), COLOURS[2], 2)] : []),
    ...legend(['data', 'fit', 'forecast'].slice(0, fit.length > n ? 3 : 2)),
  ]);
}
