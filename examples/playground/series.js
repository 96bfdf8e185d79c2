import { denoiseSeries } from 'dualprox/worker';
import { rmsDifference } from '../../src/cli/entries.js';
import { checkCells, infiniteProblem } from '../../src/io/symmetric.js';
import { generator, matrixOf } from '../problems.mjs';
import { COLOURS, clearChart, dots, drawChart, WHOLE_STEPS } from './chart.js';
import { brief, element, elementWith } from './dom.js';
import { TableTab } from './table-io.js';

const MOST_RANK = 24;

/** Twelve years of months: growth, a season and a fading cycle, under noise. */
function generatedSeries() {
  const { normal } = generator(2);
  const wave = (t, period) => Math.cos((2 * Math.PI * t) / period);
  const months = Array.from({ length: 144 }, (_, t) => {
    const value = 100 * 1.003 ** t + 12 * wave(t, 12) + 15 * 0.99 ** t * wave(t - 5, 41) + 4 * normal();
    return `${2012 + Math.floor(t / 12)}-${String((t % 12) + 1).padStart(2, '0')},${value.toFixed(1)}`;
  });
  return ['month,sales', ...months].join('\n');
}

/** By logarithms, since a growing wave's amplitude may be tiny where its exponential overflows. */
const valueAt = (t, { amplitude, degree, damping, frequency, phase }) =>
  Math.exp(Math.log(amplitude) - damping * t) * t ** degree * Math.cos(2 * Math.PI * frequency * t + phase);

function describeWave({ frequency, amplitude, damping, degree }, length) {
  const drift =
    Math.abs(damping) * length > 0.2 &&
    `${damping > 0 ? 'halves' : 'doubles'} in ${brief(Math.LN2 / Math.abs(damping), 2)}`;
  const size = `amplitude ${brief(amplitude, 3)}${degree > 0 ? ` · t^${degree}` : ''}`;
  return [`Period ${brief(1 / frequency, 3)}`, size, drift].filter(Boolean).join(', ');
}

/** Whatever has less than one cycle in the data is summed into a trend. */
function partsOf({ components, x }, length) {
  const sum = (group) => x.map((_, t) => group.reduce((total, component) => total + valueAt(t, component), 0));
  const slow = components.filter(({ frequency }) => frequency * length < 1);
  const waves = components.filter((component) => !slow.includes(component));
  return [
    ...(slow.length > 0 ? [{ title: 'Trend', values: sum(slow) }] : []),
    ...waves.map((wave) => ({ title: describeWave(wave, length), values: sum([wave]) })),
  ];
}

function draw(panel, series, x, parts, times) {
  const samples = Array.from(x, (_, t) => t + 1);
  const name = (tick) => (times ? (times[tick - 1]?.slice(0, 10) ?? `+${tick - times.length}`) : String(tick));
  const axis = { incrs: WHOLE_STEPS, space: 80, values: (_, ticks) => ticks.map(name) };
  drawChart(
    panel.querySelector('.fit'),
    [samples, Array.from(series, (value) => (Number.isNaN(value) ? null : value)), x],
    {
      height: 260,
      x: axis,
      series: [
        { label: 'Data', ...dots(COLOURS.grey, x.length > 1000 ? 2 : 4) },
        { label: 'Fit', stroke: COLOURS.blue },
      ],
    },
  );
  const list = panel.querySelector('.components');
  for (const host of list.querySelectorAll('.chart')) clearChart(host);
  const hosts = parts.map(() => element('div', '', 'chart'));
  list.replaceChildren(...parts.map(({ title }, k) => elementWith('figure', [element('figcaption', title), hosts[k]])));
  for (const [k, { values }] of parts.entries())
    drawChart(hosts[k], [samples, values], {
      height: 120,
      x: axis,
      y: { space: 20 },
      legend: { show: false },
      series: [{ stroke: COLOURS.blue, width: 1.5 }],
    });
}

function chooseSeries(read, column) {
  const { measures, table } = read;
  const isRow = table.rows.length === 1;
  const names = isRow ? ['Series'] : measures.map(({ name }, j) => name || `Column ${j + 1}`);
  const j = names.includes(column) ? names.indexOf(column) : names.length - 1;
  const source = isRow || j < 0 ? read.series() : read.selectInTime([measures[j]], false);
  checkCells(source, infiniteProblem);
  return { data: source.matrix.data, times: source.matrix.rowLabels, names, name: names[j] };
}

export function setUpSeries(panel) {
  function prepare(read, _, fields) {
    const { data, times, names, name } = chooseSeries(read, fields.column);
    const max = Math.max(1, Math.min(MOST_RANK, Math.floor(data.length / 2) - 1));
    const rank = Math.min(fields.rank, max);
    return {
      looks: (result) => ({
        column: { options: names, value: name, hidden: names.length === 1 },
        rank: { max, value: rank, text: rank || `${result?.rank ?? ''} (chosen)` },
      }),
      solve: (options) => denoiseSeries(data, { rank: rank || undefined, forecast: fields.ahead, ...options }),
      show(result) {
        const x = Float64Array.from([...result.x, ...result.forecast]);
        const [series, parts] = [x.map((_, t) => data[t] ?? Number.NaN), partsOf({ ...result, x }, data.length)];
        draw(panel, series, x, parts, times);
        const columns = [series, x, ...parts.map(({ values }) => values)];
        const table = {
          ...matrixOf(x.length, columns.length, (t, k) => columns[k][t]),
          rowLabels: times && Array.from(x, (_, t) => times[t] ?? `ahead ${t + 1 - times.length}`),
          colLabels: [name, 'Fit', ...parts.map(({ title }) => title.split(',')[0])],
        };
        const figures = {
          'RMS error': brief(rmsDifference(series, x), 3),
          ...(result.path.length > 0 && { 'Held-out error': brief(result.heldOutError, 3) }),
        };
        return { result, figures, table, filename: 'fit.csv' };
      },
    };
  }
  // A rank of 0 is chosen from the data.
  const fields = { text: generatedSeries(), column: '', rank: 0, ahead: 0 };
  return new TableTab(panel, { fields, hints: () => ({ isRectangular: true, need: 'series' }), prepare });
}
