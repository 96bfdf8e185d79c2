// Solves for the weights under a mandate, and says why there are none.

import { OUTER_COPIES, readStructure } from '../../api/problem.js';
import { brief } from '../../api/report.js';
import { type Constraint, readConstraints } from '../../constraints/constraint.js';
import { sum } from '../../constraints/sums.js';
import { sparse } from '../../functions/sparsity.js';
import { vectorShape } from '../../input/arrays.js';
import { hasSupports, searchSupports } from '../../methods/branch-and-bound/support-search.js';
import { linearTerm, quadraticTerm } from '../../smooth/quadratic.js';
import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { drive } from '../../solve/driver.js';
import { type OuterSolve, outerProblem } from '../../solve/outer-solve.js';
import { openOuter, routeOuter } from '../../solve/routes/outer.js';
import { solveSum } from '../../solve/routes/sum.js';
import type { Run } from '../../solve/run.js';
import { type Summand, SumSolve } from '../../solve/sum-solve.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { Stop } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import { type Mat, mat, scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import { isPlain, type Mandate, termsOf } from './mandate.js';

export const TOLERANCE = 1e-8;

/** The nodes spent on each end of the returns that can be reached. */
const RANGE_NODES = 200;

/** ½ (x − benchmark)ᵀQ (x − benchmark) + cᵀx, for a semidefinite Q. */
interface Objective {
  Q: Mat;
  c: Vec;
  benchmark?: Float64Array;
}

/** Why no holdings within their bounds can add up to the budget, if counting shows it. */
function explainBounds({ maxAssets, lower, upper, budget }: Mandate): string | undefined {
  const caps = upper
    .filter((cap) => cap > 0)
    .sort()
    .reverse()
    .slice(0, maxAssets);
  const most = caps.reduce((total, cap) => total + cap, 0);
  const demand = `and the weights must add up to ${brief(budget)}`;
  if (most < budget * (1 - TOLERANCE))
    return `the caps on ${caps.length} assets add up to ${brief(most)} at most, ${demand}`;
  return budget > 0 && lower.every((least) => least > budget)
    ? `every least holding is above ${brief(budget)}, ${demand}`
    : undefined;
}

/**
 * Weights that take few trades, and so are likely to be allowed: the smallest holdings are sold, and the largest takes
 * up the rest.
 */
function trimmed(current: Float64Array, { maxAssets, lower, budget }: Mandate): Float64Array {
  const order = [...current.keys()].sort((i, j) => Math.abs(current[j]) - Math.abs(current[i]));
  const weights = current.map((weight, i) => (weight < lower[i] && lower[i] > 0 ? 0 : weight));
  for (const i of order.slice(maxAssets)) weights[i] = 0;
  const rest = budget - upload(weights).sum();
  if (Math.abs(rest) > ROUNDING * current.length) weights[order[0]] += rest;
  return weights;
}

/** The outcome lives in the caller's scope. It has a `ray` if the objective has no least value. */
export function invest(
  { Q, c, benchmark }: Objective,
  mandate: Mandate,
  returns: Constraint[],
  run: Run,
): Outcome & { ray?: Float64Array } {
  const { maxAssets, lower, upper, budget, current } = mandate;
  const constraints = [sum({ value: budget }), ...returns, ...mandate.constraints];
  const even = lower.map(() => (budget || 1) / lower.length);
  const hasSlopes = c.maxAbs() > 0;
  const mayFallForEver = hasSlopes && lower.some((least, i) => upper[i] - least === Infinity);
  if (benchmark || mayFallForEver || !isPlain(mandate)) {
    const shape = vectorShape(lower.length);
    const term = (g: SmoothTerm, offset?: Float64Array): Summand => ({ smooth: () => g, shape, weight: 1, offset });
    const terms = [
      term(quadraticTerm(Q, zeros(c.length), true), benchmark),
      ...(hasSlopes ? [term(linearTerm(c))] : []),
      ...termsOf(mandate),
    ];
    const rowBlocks = readConstraints(shape, constraints);
    run.size = lower.length;
    return solveSum(
      new SumSolve({ shape, terms, rowBlocks, x0: upload(current ? trimmed(current, mandate) : even) }, run),
    );
  }
  const structure = readStructure(sparse({ k: maxAssets, lower, upper }), constraints, even, 'x', {}, OUTER_COPIES);
  // Caps that are too low have a direct proof, where the search would try every support.
  const searchesFirst = !explainBounds(mandate);
  const route = (solve: OuterSolve): Stop =>
    (searchesFirst && hasSupports(solve) && solve.attempt(searchSupports)) || routeOuter(solve);
  return drive(openOuter(outerProblem(structure, quadraticTerm(Q, c, true), 1, upload(even)), run), route);
}

function describeLimits(mandate: Mandate): string {
  const { lower, maxAssets, maxTrades, maxTurnover, maxGross, budget, constraints } = mandate;
  const limits = [
    maxAssets < lower.length && `at most ${maxAssets} assets`,
    maxTrades < lower.length && `at most ${maxTrades} trades`,
    maxTurnover < Infinity && `a turnover of at most ${brief(maxTurnover)}`,
    maxGross < Infinity && `a gross exposure of at most ${brief(maxGross)}`,
  ].filter(Boolean);
  return `add up to ${brief(budget)}${limits.length > 0 ? ` with ${limits.join(' and ')}` : ''}${constraints.length > 0 ? ' and meet the constraints' : ''}`;
}

/** Why no weights meet the mandate and have the `wanted` return. */
export function explainInfeasibility(
  mandate: Mandate,
  mean: Float64Array | undefined,
  wanted: number | undefined,
  run: Run,
): string {
  const counted = explainBounds(mandate);
  const unmet = counted ?? `no weights within their bounds ${describeLimits(mandate)}`;
  if (counted || !mean || wanted === undefined || run.interrupted()) return unmet;
  const [least, most] = [1, -1].map((sign) =>
    scoped(() => {
      const linear = { Q: mat(mean.length, mean.length).fill(0), c: upload(mean).scale(sign) };
      const own = run.sibling({
        maxNodes: RANGE_NODES,
        maxIterations: undefined,
        y0: undefined,
        onIteration: undefined,
      });
      return sign * invest(linear, { ...mandate, tradeCost: undefined, tradeFee: 0 }, [], own).lowerBound;
    }),
  );
  if (!Number.isFinite(least + most)) return unmet;
  const range = `the returns that can be reached lie between ${brief(least)} and ${brief(most)}`;
  return wanted < least || wanted > most
    ? `${range}, and ${brief(wanted)} does not`
    : `${range}, but no allowed holdings give ${brief(wanted)}`;
}
