// Problems that are degenerate in the ways that real data is, each with an answer that is known independently.
// A case has the form that `falseClaim` takes.
import * as lib from '../../src/index.js';
import { exactBestSubset, exactMisfit, exactSolution } from './exact.js';
import { add, distance, dot, norm, random, range, subsets, table, times, total, transpose } from './naive.js';

const LIMITS = { timeLimit: 20 };

function draws(seed) {
  const rng = random(seed);
  return { ...rng, pick: (...choices) => choices[Math.floor(choices.length * rng.uniform())] };
}

/** Columns whose condition number, once they have unit length, is up to about 1e12; or that are exactly dependent. */
const DESIGNS = {
  ledger(rng, m, n) {
    const level = 10 ** Math.floor(3 + 9 * rng.uniform());
    const shared = range(m).map(() => Math.round(level * (1 + rng.pick(0, 1) * rng.uniform())));
    return table(m, n, (i) => shared[i] + Math.round(8 * rng.normal()));
  },
  trend(rng, m, n) {
    const first = rng.pick(0, 100, 2000);
    return table(m, n, (i, j) => (j < 4 ? (first + i) ** j : rng.normal()));
  },
  nearCopies(rng, m, n) {
    const gap = 10 ** (-12 * rng.uniform());
    const units = range(n).map(() => 10 ** (8 * rng.uniform() - 4));
    return table(m, n, rng.normal).map((row) => row.map((v, j) => units[j] * (j % 3 ? row[j - (j % 3)] + gap * v : v)));
  },
  totals(rng, m, n) {
    const sizes = [rng.pick(10, 1e4, 1e7), rng.pick(10, 1e4)];
    const rows = table(m, n, (_, j) => Math.round(sizes[j % 2] * rng.normal()));
    return rows.map((row) => [...row.slice(0, n - 2), row[0] + row[1], row[2]]);
  },
  dummies: (rng, m, n) => table(m, n, (i, j) => (j < 3 ? Number(i % 3 === j) : j === 3 ? 1 : rng.normal())),
};

/** b is near a combination of the columns, of their differences, or of nothing. */
function regressionData(rng) {
  const [m, n] = [rng.pick(5, 12, 25, 300), rng.pick(4, 5, 6)];
  const A = rng.pick(...Object.values(DESIGNS))(rng, m, n);
  const sizes = transpose(A).map((column) => Math.max(...column.map(Math.abs)));
  const signal = rng.pick(0, 10, 1e4, 1e8);
  const x = sizes.map((size, j) => (j < 2 ? signal / size : 0));
  return { A, b: times(A, x).map((value, i) => value + 3 * Math.sin(i / 4) + rng.normal()) };
}

const asSparse = (A) => ({
  rows: A.length,
  cols: A[0].length,
  rowIndices: A.flatMap((row, i) => row.map(() => i)),
  colIndices: A.flatMap((row) => row.map((_, j) => j)),
  values: A.flat(),
});

/** `rule` describes the penalty to the oracle. The result's objective must be that of its x, computed exactly. */
function fitted(rng, { A, b }, penalty, rule) {
  const route = rng.pick('task', 'intercept', 'dense', 'sparse');
  const constraints = rule.total === undefined ? [] : [lib.sum({ value: rule.total })];
  const intercept = route === 'intercept';
  const result =
    route === 'task' || intercept
      ? lib.sparseRegression({ A, b, penalty, intercept, constraints, ...LIMITS })
      : lib.proximalGradient(
          {
            g: lib.leastSquares({ A: route === 'sparse' ? asSparse(A) : A, b }),
            f: penalty,
            x0: A[0].map(() => 0),
            constraints,
          },
          LIMITS,
        );
  const { x, objective } = result;
  const terms = total(A.map((row) => total(row.map((value, j) => Math.abs(value * x[j]))) ** 2)) + dot(b, b);
  const rounding = (16 * Number.EPSILON) ** 2 * terms;
  const own = exactMisfit(A, b, x, result.intercept) + (rule.price ?? 0) * x.filter((value) => value !== 0).length;
  const holds = () => Math.abs(own - objective) <= 1e-6 * own + rounding;
  return {
    result,
    ceiling: exactBestSubset(A, b, { ...rule, intercept }),
    rounding,
    holds,
    data: { A, b, rule, route },
  };
}

function collinearSubset(seed) {
  const rng = draws(seed);
  const rule = { nonnegative: rng.uniform() < 0.25, total: rng.uniform() < 0.2 ? 1 : undefined };
  const bounds = rule.nonnegative ? { lower: 0 } : {};
  const [limit, price] = [rng.pick(1, 2, 3, 4), rng.pick(0.01, 1)];
  return rng.pick(true, false)
    ? fitted(rng, regressionData(rng), lib.sparse({ k: limit, ...bounds }), { ...rule, limit })
    : fitted(rng, regressionData(rng), lib.l0({ weight: price, ...bounds }), { ...rule, price });
}

function collinearConvexFit(seed) {
  const rng = draws(seed);
  const nonnegative = rng.pick(true, false);
  const penalty = nonnegative ? lib.nonnegative() : lib.box({ lower: -Infinity, upper: Infinity });
  return fitted(rng, regressionData(rng), penalty, { nonnegative, total: rng.uniform() < 0.2 ? 1 : undefined });
}

/** The least variance over every support, by the optimality conditions of each. */
function leastVariance(covariance, mean, target, limit) {
  let best = Infinity;
  for (const support of subsets(mean.length).filter(({ length }) => length > 0 && length <= limit)) {
    for (const rows of [[support.map(() => 1)], [support.map(() => 1), support.map((i) => mean[i])]]) {
      const kkt = [
        ...support.map((i, k) => [...support.map((j) => covariance[i][j]), ...rows.map((row) => row[k]), 0]),
        ...rows.map((row, k) => [...row, ...rows.map(() => 0), [1, target][k]]),
      ];
      const x = exactSolution(kkt)?.slice(0, support.length);
      if (!x?.every((weight) => weight >= 0) || dot(x, rows[1] ?? support.map((i) => mean[i])) < target - 1e-16)
        continue;
      best = Math.min(
        best,
        dot(
          x,
          support.map((i) =>
            dot(
              x,
              support.map((j) => covariance[i][j]),
            ),
          ),
        ),
      );
    }
  }
  return best;
}

/** Up to three assets have next to no variance, and the lowest returns. */
function cashPortfolio(seed) {
  const rng = draws(seed);
  const [n, periods, safe] = [6, 40, rng.pick(1, 1, 2, 3)];
  const spreads = range(n).map((j) =>
    j < safe ? rng.pick(0, 10 ** (-3 - 14 * rng.uniform())) : 0.02 + 0.05 * rng.uniform(),
  );
  const series = spreads.map((spread, j) => range(periods).map(() => 0.0017 * (1 + j) + spread * rng.normal()));
  const mean = series.map((returns) => total(returns) / periods);
  const centred = series.map((returns, j) => returns.map((value) => value - mean[j]));
  const covariance = centred.map((u) => centred.map((v) => dot(u, v) / (periods - 1)));
  const minReturn = mean[0] + (Math.max(...mean) - mean[0]) * rng.pick(-1, 0.001, 0.3, 0.9) * rng.uniform();
  const [maxAssets, upper] = [rng.pick(2, 3, n), rng.pick(1, 1, Infinity)];
  const result = lib.sparsePortfolio({ covariance, mean, minReturn, maxAssets, upper, ...LIMITS });
  const holds = () => Math.abs(total(result.x) - 1) < 1e-7 && dot(mean, result.x) >= minReturn - 1e-9;
  return { result, ceiling: leastVariance(covariance, mean, minReturn, maxAssets), rounding: 1e-32, holds };
}

/** The case of a projection whose rows hold at `planted`, which may lie on the boundary of the set. */
function planted(rng, f, penalty, point, A, b) {
  const z = point.map((value) => value + rng.pick(0, 1, 100) * rng.normal());
  const weights = rng.pick(
    undefined,
    point.map(() => 10 ** (-3 * rng.uniform())),
  );
  const result = lib.prox({ f, z, weights, constraints: [lib.linear({ A, b })] }, LIMITS);
  const ceiling = penalty + total(point.map((value, j) => ((weights?.[j] ?? 1) * (value - z[j])) ** 2)) / 2;
  const size = Math.max(...point, ...result.x.map(Math.abs), 1e-8);
  const holds = () =>
    A.every((row, i) => Math.abs(dot(row, result.x) - b[i]) <= 1e-5 * size * (1 + total(row.map(Math.abs))));
  return { result, ceiling, rounding: 1e-20 * size ** 2, holds };
}

const unitSets = (rng, point) =>
  rng.pick(
    [lib.box({ lower: 0, upper: 1 }), 0],
    [lib.nonnegative(), 0],
    [lib.entropy({ upper: 1 }), total(point.map((value) => value && value * Math.log(value)))],
    [lib.sparse({ k: Math.max(1, point.filter(Boolean).length), lower: 0 }), 0],
  );

/** The margins of a table, or rows of which some are sums of others. */
function redundantRows(seed) {
  const rng = draws(seed);
  const [m, n] = [rng.pick(2, 3, 4), rng.pick(2, 3)];
  const point = range(m * n).map(() => rng.pick(0, 1, 0.1, Math.round(8 * rng.uniform()) / 8));
  const margins = [
    ...table(m, m * n, (i, k) => Number(k % m === i)),
    ...table(n, m * n, (j, k) => Number(Math.floor(k / m) === j)),
  ];
  const some = table(m, m * n, () => rng.pick(0, 1, 2, -1));
  const A = rng.pick(margins, [...some, add(some[0], 1, some[1]), add(some[1], -0.3, some[0]), some[0]]);
  return planted(rng, ...unitSets(rng, point), point, A, times(A, point));
}

/** Rows over entries that are 0 have the right side that arithmetic leaves in place of 0. */
function roundedZeros(seed) {
  const rng = draws(seed);
  const point = range(8).map((j) => (j < 4 ? 0 : 0.2 + 0.8 * rng.uniform()));
  const A = table(4, 8, (i, j) => (i < 2 && j >= 4 ? 0 : rng.pick(0, 1, 1, 2)));
  A[3][7] = 1;
  const b = times(A, point).map((value) => value || rng.pick(0.3 - 0.1 - 0.2, 0.1 + 0.2 - 0.3, -1e-17, -1e-30));
  return planted(rng, ...unitSets(rng, point), point, A, b);
}

/** A unit box on a high level, with no interior. The same problem at the origin gives the optimum. */
function offsetBox(seed) {
  const rng = draws(seed);
  const point = range(30).map(() => rng.pick(0, 1, Math.round(64 * rng.uniform()) / 64));
  const A = table(18, 30, () => (rng.uniform() < 0.15 ? Math.round(64 * rng.normal()) / 64 : 0));
  const z = point.map(() => Math.round(128 * rng.normal()) / 64);
  const at = (level) => {
    const moved = (v) => v.map((value) => value + level);
    const constraints = [lib.linear({ A, b: times(A, moved(point)) })];
    return lib.project({ set: lib.box({ lower: level, upper: level + 1 }), z: moved(z), constraints }, LIMITS);
  };
  const [result, reference] = [at(rng.pick(1e2, 1e4, 1e6)), at(0)];
  const level = Math.floor(Math.min(...result.x) / 100) * 100;
  const holds = () =>
    distance(
      result.x.map((value) => value - level),
      reference.x,
    ) < 1e-2;
  return { result, optimum: reference.objective, holds };
}

/** ‖x‖₁ + weight·‖A x − b‖₁ for an A on a high level, whose terms cancel. z is a point of the problem. */
function levelComposite(seed) {
  const rng = draws(seed);
  const [level, weight] = [rng.pick(1, 1e3, 1e6, 1e8), rng.pick(0.01, 1, 100)];
  const A = table(rng.pick(3, 6), rng.pick(2, 4), () => level + Math.round(2 * rng.normal()));
  const z = A[0].map(() => 1);
  const b = times(A, z).map((value) => value + Math.round(rng.normal()));
  const g = lib.translate({ f: lib.l1({ weight }), by: b });
  const result = lib.compositeProx({ f: lib.l1(), g, A, z, w: b }, LIMITS);
  const objectiveAt = (x) =>
    total(x.map(Math.abs)) +
    weight * total(add(times(A, x), -1, b).map(Math.abs)) +
    exactMisfit(A, b, x) +
    distance(x, z) ** 2 / 2;
  const rounding = 1e-13 * level * (1 + weight);
  const holds = () => Math.abs(objectiveAt(result.x) - result.objective) <= 1e-6 * result.objective + rounding;
  return { result, ceiling: objectiveAt(z), rounding, holds };
}

/** A sum of squares of which the solver sees only values and gradients. */
function collinearOwnFunction(seed) {
  const rng = draws(seed);
  const [level, m] = [10 ** Math.floor(9 * rng.uniform()), rng.pick(3, 8)];
  const A = table(m, 2, (i, j) => level + (i < 2 ? Number(i === j) : Math.round(rng.normal())));
  const b = A.map(([first, second]) => 3 * first + second + rng.pick(0, 1) * rng.normal());
  const residual = (x) => add(times(A, x), -1, b);
  const g = {
    convex: true,
    value: (x) => norm(residual(x)) ** 2 / 2,
    gradient: (x) => times(transpose(A), residual(x)),
  };
  const f = rng.pick(lib.nonnegative(), lib.box({ lower: 0, upper: 1e6 }));
  const result = lib.proximalGradient({ g, f, x0: [0, 0] }, { maxIterations: 300 });
  const ceiling = exactBestSubset(A, b, { nonnegative: true });
  return {
    result,
    ceiling,
    rounding: 1e-21 * dot(b, b),
    holds: () => result.x.every((value) => value >= 0),
    unbounded: true,
  };
}

export const DEGENERATE_CASES = {
  levelComposite,
  collinearOwnFunction,
  collinearSubset,
  collinearConvexFit,
  cashPortfolio,
  redundantRows,
  roundedZeros,
  offsetBox,
};
