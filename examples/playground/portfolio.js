import { sparsePortfolio } from 'dualprox/worker';
import uPlot from 'uplot';
import { matrixOf } from '../problems.mjs';
import { COLOURS, dots, drawChart } from './chart.js';
import { lane, percent, showSliders } from './dom.js';
import { asMarket, generatedReturns } from './market.js';
import { setUpSolver } from './solver.js';
import { TableIo } from './table-io.js';
import { isUsable } from './verdict.js';

const POINTS = 20;

const riskOf = ({ variance }) => Math.sqrt(Math.max(variance, 0));

/** The least risk for each of a range of returns, from that of the safest portfolio to the highest there is. */
async function frontier({ covariance, mean }, options, tell) {
  const points = [await sparsePortfolio({ covariance, mean, ...options })];
  const [from, to] = [points[0].expectedReturn, Math.max(...mean)];
  for (let k = 1; k < POINTS && isUsable(points[0]); k++) {
    tell(`Point ${k + 1} of ${POINTS}`);
    const minReturn = to - ((POINTS - 1 - k) / (POINTS - 1)) * (to - from);
    points.push(await sparsePortfolio({ covariance, mean, minReturn, ...options }));
  }
  return points;
}

function drawFrontier(host, { free, limited }, chosen, choose) {
  const table = (points, risk = riskOf) => {
    const sorted = points.toSorted((a, b) => risk(a) - risk(b));
    return [sorted.map(risk), sorted.map(({ expectedReturn }) => expectedReturn)];
  };
  const [proved, open] = ['optimal', 'feasible'].map((wanted) => limited.filter(({ status }) => status === wanted));
  const series = [
    [table(free), { label: 'No limit', stroke: COLOURS.grey, spanGaps: true }],
    [table([chosen]), { label: 'Chosen', ...dots(COLOURS.blue, 17, 'transparent') }],
    [table(proved), { label: 'Proved best', ...dots(COLOURS.green, 9) }],
    [table(open), { label: 'Not proved', ...dots(COLOURS.amber, 9, 'white') }],
    [
      table(open, ({ lowerBound }) => riskOf({ variance: lowerBound })),
      { label: 'Its bound', ...dots(COLOURS.amber, 4) },
    ],
  ].filter(([[risks]]) => risks.length > 0);
  const values = (_, ticks) => ticks.map((tick) => percent(tick));
  const padded = (_, least, most) => uPlot.rangeNum(least, most, 0.05, true);
  const plot = drawChart(host, uPlot.join(series.map(([data]) => data)), {
    height: 320,
    x: { label: 'Volatility per period', values },
    y: { label: 'Expected return', values },
    range: { x: padded, y: padded },
    series: series.map(([, look]) => look),
    cursor: { show: false },
  });
  plot.over.addEventListener('click', ({ offsetX, offsetY }) => {
    const distances = limited.map((point) =>
      Math.hypot(plot.valToPos(riskOf(point), 'x') - offsetX, plot.valToPos(point.expectedReturn, 'y') - offsetY),
    );
    choose(distances.indexOf(Math.min(...distances)));
  });
}

function headline(points) {
  const proved = points.filter(({ status }) => status === 'optimal').length;
  return proved === points.length
    ? { status: 'optimal', title: `All ${proved} points proved best` }
    : { status: 'feasible', title: `${proved} of ${points.length} points proved best` };
}

export function setUpPortfolio(panel) {
  const find = (selector) => panel.querySelector(selector);
  const { holdings, least, effort } = find('form').elements;
  const point = find('#point');
  const io = new TableIo(panel, generatedReturns(), () => ({ isRectangular: true, need: 'history' }));
  let draw;
  const choose = (k) => {
    point.value = k + 1;
    showSliders(panel);
    if (!panel.classList.contains('stale')) draw();
  };

  function show({ names }, { free, limited }, verdict) {
    const chosen = limited[point.valueAsNumber - 1];
    const { x, assets, expectedReturn } = chosen;
    verdict.report(chosen, {
      ...headline(limited),
      message: `Each point is the least variance for its return. The chosen one is ${chosen.status === 'optimal' ? 'proved best' : 'valid, but its search ended before a proof'}.`,
      figures: { Return: percent(expectedReturn), Volatility: percent(riskOf(chosen)) },
    });
    drawFrontier(find('.frontier'), { free, limited }, chosen, choose);
    const held = assets.toSorted((i, j) => x[j] - x[i]);
    find('.holdings').replaceChildren(...held.map((i) => lane(names[i], x[i] / x[held[0]], percent(x[i]), 'ours')));
    io.offer({ ...matrixOf(x.length, 1, (i) => x[i]), rowLabels: names, colLabels: ['weight'] }, 'weights.csv');
  }

  setUpSolver(panel, () => {
    const market = io.read(asMarket);
    holdings.max = Math.min(market.names.length, 30);
    const limits = {
      maxAssets: holdings.valueAsNumber,
      lower: least.valueAsNumber / 100,
      maxNodes: Number(effort.value) || undefined,
    };
    return {
      remarks: market.remarks,
      solve: async ({ signal }, tell) => ({
        free: (await frontier(market, { signal }, () => {})).filter(isUsable),
        all: await frontier(market, { signal, ...limits }, tell),
      }),
      show({ free, all }, verdict) {
        const limited = all.filter(isUsable);
        if (limited.length === 0) throw new Error(all[0].message);
        point.max = limited.length;
        showSliders(panel);
        draw = () => show(market, { free, limited }, verdict);
        draw();
      },
    };
  });
  point.addEventListener('input', () => choose(point.valueAsNumber - 1));
}
