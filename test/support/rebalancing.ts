// The best portfolio under any mandate, by trying every face of its objective.
import { add, dot, range, subsets, times, total } from './naive.js';

const SLACK = 1e-9;
const sizes = (x) => total(x.map(Math.abs));

/** Gaussian elimination with partial pivoting. Returns nothing if the matrix is singular. */
function solve(augmented) {
  const n = augmented.length;
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k; i < n; i++) if (Math.abs(augmented[i][k]) > Math.abs(augmented[pivot][k])) pivot = i;
    if (Math.abs(augmented[pivot][k]) < 1e-12) return undefined;
    [augmented[k], augmented[pivot]] = [augmented[pivot], augmented[k]];
    for (let i = 0; i < n; i++) {
      const factor = i === k ? 0 : augmented[i][k] / augmented[k][k];
      for (let j = k; j <= n; j++) augmented[i][j] -= factor * augmented[k][j];
    }
  }
  return augmented.map((row, i) => row[n] / row[i]);
}

/** The objective that `sparsePortfolio` states, or Infinity if x breaks the mandate by more than `slack`. */
export function objectiveOf(problem, x, slack = SLACK) {
  const { covariance, mean, current, benchmark, riskAversion, lower = 0, upper = 1, budget = 1 } = problem;
  const change = add(x, -1, current);
  const trades = change.filter((entry) => entry !== 0).length;
  const excesses = [
    Math.abs(total(x) - budget),
    x.filter((weight) => weight !== 0).length - problem.maxAssets,
    trades - problem.maxTrades,
    sizes(change) - problem.maxTurnover,
    sizes(x) - problem.maxGross,
    problem.minReturn - dot(mean, x),
    ...x.map((weight) => weight && Math.max(lower - weight, weight - upper)),
  ];
  if (excesses.some((excess) => excess > slack)) return Infinity;
  const active = benchmark ? add(x, -1, benchmark) : x;
  const variance = dot(active, times(covariance, active));
  const costs = (problem.tradeCost ?? 0) * sizes(change) + (problem.tradeFee ?? 0) * trades;
  return riskAversion === undefined ? variance : riskAversion * variance - dot(mean, x) + costs;
}

/** On a face each weight is at a break or between two, so that the absolute values are linear. */
function facesOf({ current, lower = 0, upper = 1 }) {
  const places = current.map((held) => {
    const breaks = [...new Set([lower, upper, 0, held])].sort((a, b) => a - b);
    const between = breaks.slice(1).map((end, k) => (breaks[k] + end) / 2);
    const allowed = (at) => at === 0 || (at >= lower && at <= upper);
    return [
      ...breaks.filter(allowed).map((at) => ({ at })),
      ...between.filter(allowed).map((at) => ({ at, isFree: true })),
    ];
  });
  return places.reduce((faces, own) => faces.flatMap((face) => own.map((place) => [...face, place])), [[]]);
}

/** Infinity if no weights meet the mandate. */
export function bestPortfolio(problem) {
  const { covariance, mean, current, benchmark, riskAversion, budget = 1 } = problem;
  let best = Infinity;
  for (const face of facesOf(problem)) {
    const x = face.map(({ at }) => at);
    const free = range(x.length).filter((i) => face[i].isFree);
    const [held, traded] = [x.map(Math.sign), add(x, -1, current).map(Math.sign)];
    if (sizes(held) > problem.maxAssets || sizes(traded) > problem.maxTrades) continue;
    const curvature = 2 * (riskAversion ?? 1);
    const slopes = times(covariance, benchmark ? add(x, -1, benchmark) : x).map(
      (slope, i) =>
        curvature * slope + (riskAversion === undefined ? 0 : (problem.tradeCost ?? 0) * traded[i] - mean[i]),
    );
    const limits = [
      [held, problem.maxGross],
      [traded, problem.maxTurnover + dot(traded, current)],
      [mean, problem.minReturn],
    ].filter(([, side]) => Number.isFinite(side));
    for (const binding of subsets(limits.length)) {
      const rows = free.length > 0 ? [[x.map(() => 1), budget], ...binding.map((k) => limits[k])] : [];
      if (rows.length > free.length) continue;
      const step = solve([
        ...free.map((i) => [...free.map((j) => curvature * covariance[i][j]), ...rows.map(([a]) => a[i]), -slopes[i]]),
        ...rows.map(([a, side]) => [...free.map((j) => a[j]), ...rows.map(() => 0), side - dot(a, x)]),
      ]);
      const moved = step && x.map((weight, i) => weight + (step[free.indexOf(i)] ?? 0));
      if (moved) best = Math.min(best, objectiveOf(problem, moved));
    }
  }
  return best;
}
