import { sparsePortfolio } from 'dualprox/worker';
import uPlot from 'uplot';
import { matrixOf } from '../problems.mjs';
import { COLOURS, dots, drawChart } from './chart.js';
import { lane, percent } from './dom.js';
import { asMarket, generatedReturns, readHoldings } from './market.js';
import { TableTab } from './table-io.js';
import { isUsable } from './verdict.js';

const POINTS = 20;

const riskOf = ({ variance }) => Math.sqrt(Math.max(variance, 0));

/** A smaller weight is only the solve's tolerance. */
const LEAST_WEIGHT = 1e-9;

/**
 * The least risk for each of a range of returns, from that of the safest portfolio to the highest there is. It adds to
 * `points`, so that a frontier that was broken off goes on where it was.
 */
async function traceFrontier(points, problem, signal, tell) {
  const solve = (options) => {
    const place = `Point ${points.length + 1} of ${POINTS}`;
    tell(place);
    return sparsePortfolio({
      ...problem,
      ...options,
      signal,
      onProgress: ({ seconds }) => seconds > 0.5 && tell(`${place}, ${seconds.toFixed(1)} s`),
    });
  };
  if (points.length === 0) points.push(await solve());
  if (!isUsable(points[0])) return;
  const from = points[0].expectedReturn;
  const to = problem.current ? (await solve({ riskAversion: 0 })).expectedReturn : Math.max(...problem.mean);
  while (points.length < POINTS)
    points.push(await solve({ minReturn: to - ((POINTS - 1 - points.length) / (POINTS - 1)) * (to - from) }));
}

function figuresOf({ covariance, mean }, weights) {
  const dot = (values) => weights.reduce((total, weight, i) => total + weight * values[i], 0);
  return { variance: dot(covariance.toArray().map(dot)), expectedReturn: dot(mean) };
}

function drawFrontier(host, { free, limited, today }, chosen, choose) {
  const table = (points, risk = riskOf) => {
    const sorted = points.toSorted((a, b) => risk(a) - risk(b));
    return [sorted.map(risk), sorted.map(({ expectedReturn }) => expectedReturn)];
  };
  const [proved, open] = ['optimal', 'feasible'].map((wanted) => limited.filter(({ status }) => status === wanted));
  const series = [
    [table(free), { label: 'No limit', stroke: COLOURS.grey, spanGaps: true }],
    [table(today ? [today] : []), { label: 'Today', ...dots(COLOURS.orange, 11) }],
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

function listHoldings(host, x, current, names) {
  const listed = [...x.keys()].filter((i) => x[i] > 0 || current?.[i] > 0).sort((i, j) => x[j] - x[i]);
  const text = (i) => (current && current[i] !== x[i] ? `${percent(current[i])} → ${percent(x[i])}` : percent(x[i]));
  host.replaceChildren(...listed.map((i) => lane(names[i], x[i] / x[listed[0]], text(i), 'ours')));
}

export function setUpPortfolio(panel) {
  function prepare(table, request, { content, held, holdings, trades, least, effort }) {
    const { names, ...market } = asMarket(table, request, content);
    const [max, current] = [Math.min(names.length, 30), readHoldings(held, names, request)];
    const limits = {
      maxAssets: Math.min(holdings, max),
      lower: least / 100,
      maxNodes: Number(effort) || undefined,
      ...(current && { current, maxTrades: Math.min(trades, max) }),
    };
    const [free, all] = [[], []];
    return {
      looks: (answer, { point }) => ({
        holdings: { max, value: limits.maxAssets },
        trades: { max, value: Math.min(trades, max), hidden: !current },
        point: answer && { max: answer.limited.length, value: Math.min(point, answer.limited.length) },
      }),
      async solve({ signal }, tell) {
        await traceFrontier(free, market, signal, (line) => tell(`No limit: ${line.toLowerCase()}`));
        await traceFrontier(all, { ...market, ...limits }, signal, tell);
        if (!isUsable(all[0])) throw new Error(all[0].message);
        return {
          free: free.filter(isUsable),
          limited: all.filter(isUsable),
          today: current && figuresOf(market, current),
        };
      },
      show(answer, { point }) {
        const { limited } = answer;
        const result = limited[Math.min(point, limited.length) - 1];
        const x = result.x.map((weight) => (weight > LEAST_WEIGHT ? weight : 0));
        drawFrontier(panel.querySelector('.frontier'), answer, result, (k) => tab.update({ point: k + 1 }));
        listHoldings(panel.querySelector('.holdings'), x, current, names);
        return {
          result,
          ...headline(limited),
          message: `Each point is the least variance for its return. The chosen one is ${result.status === 'optimal' ? 'proved best' : 'valid, but its search ended before a proof'}.`,
          figures: {
            Return: percent(result.expectedReturn),
            Volatility: percent(riskOf(result)),
            ...(current && { Turnover: percent(result.turnover) }),
          },
          table: { ...matrixOf(x.length, 1, (i) => x[i]), rowLabels: names, colLabels: ['weight'] },
          filename: 'weights.csv',
        };
      },
    };
  }

  const tab = new TableTab(panel, {
    fields: {
      text: generatedReturns(),
      content: 'returns',
      held: '',
      holdings: 3,
      trades: 4,
      least: 0,
      effort: '',
      point: 6,
    },
    views: ['point'],
    hints: () => ({ isRectangular: true, need: 'history' }),
    prepare,
  });
  return tab;
}
