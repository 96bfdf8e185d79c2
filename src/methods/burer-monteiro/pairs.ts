// Listed entries of a matrix in factors, and the misfit over them. Time and memory follow their number.

import {
  type Address,
  EPSILON,
  filled,
  Ints,
  kernel,
  type Mat,
  NONE,
  scoped,
  type Vec,
  vec,
  zeros,
} from '../../wasm/index.js';
import type { Term } from './riemannian.js';

/** Entry k joins the rows first[k] and second[k] of F, by their inner product or their squared distance. */
export class Pairs {
  readonly count: number;

  /** The last `spare` columns of F have no part in an entry. */
  constructor(
    readonly first: Ints,
    readonly second: Ints,
    readonly distances: boolean,
    private readonly spare = 0,
  ) {
    this.count = first.length;
  }

  /** As the kernels take them with this F, in the caller's scope. */
  for({ cols }: Mat): Address {
    return kernel.describePairs(this.count, this.first.at, this.second.at, cols, cols - this.spare, this.distances);
  }

  entries(F: Mat, out = vec(this.count)): Vec {
    kernel.pairChanges(this.for(F), 1 / 2, F.at, F.at, out.at);
    return out;
  }

  /** Those that are listed, newly allocated. */
  select(positions: Ints): Pairs {
    return new Pairs(this.first.gathered(positions), this.second.gathered(positions), this.distances, this.spare);
  }

  /** The distinct pairs among n points, with each pair's number there, and a way to add up values by it. Newly allocated. */
  merge(n: number): { merged: Pairs; groups: Ints; totalOf(values: Vec): Vec } {
    const [groups, low, high] = [new Ints(this.count), new Ints(this.count), new Ints(this.count)];
    const count = kernel.mergePairs(n, this.count, this.first.at, this.second.at, groups.at, low.at, high.at);
    const totalOf = (values: Vec): Vec => zeros(count).scatterAdd(groups, values);
    return { merged: new Pairs(low.first(count), high.first(count), this.distances), groups, totalOf };
  }

  /** The graph of n points with these edges, in the caller's scope. */
  link(n: number, lengths: Vec): Address {
    return kernel.linkPoints(n, this.count, this.first.at, this.second.at, lengths.at);
  }
}

/** In ascending order, the points with fewer neighbours than they need, not counting neighbours that are loose. */
export function listLoose(graph: Address, needs: Vec): number[] {
  return scoped(() => {
    const listed = new Ints(needs.length);
    const count = kernel.listLoose(graph, needs.at, listed.at);
    return [...listed.view.subarray(0, count).sort()];
  });
}

/** ½ Σ weightsₖ (xₖ − targetsₖ)², or with `roots` the same in √xₖ. */
export interface PairData {
  pairs: Pairs;
  targets: Vec;
  weights: Vec;
  roots?: boolean;
  /** For inner products: the pairs linked with their weights, which is faster where there are many. */
  graph?: Address;
}

/** Of the entries of A that are not NaN and have no weight of 0. `upper` keeps to i < j. */
export const countKnown = (a: Mat, weights: Vec | undefined, upper: boolean): number =>
  kernel.listKnown(a.rows, a.cols, a.at, weights?.at ?? NONE, upper, NONE, NONE, NONE);

/** Those entries' rows, columns and positions, newly allocated. */
export function listKnown(a: Mat, weights: Vec | undefined, upper: boolean) {
  const count = countKnown(a, weights, upper);
  const [first, second, positions] = [new Ints(count), new Ints(count), new Ints(count)];
  kernel.listKnown(a.rows, a.cols, a.at, weights?.at ?? NONE, upper, first.at, second.at, positions.at);
  return { first, second, positions };
}

/** A pair costs this many flops for each column of F, counting its scattered reads. */
export const PAIR_COST = 30;

export function pairMisfit({ pairs, targets, weights, roots, graph }: PairData): Term {
  const { count } = pairs;
  const size = targets.weightedSquares(weights);
  return {
    cost: PAIR_COST * count,
    at(F, store) {
      const fitted = pairs.entries(F, store.vec(count));
      if (roots) fitted.sqrt(fitted);
      const termsOf = (exact: boolean): [slopes: Vec, curvatures: Vec] => {
        const [slopes, curvatures] = [vec(count), roots ? vec(count) : weights];
        if (roots) kernel.rootLossTerms(count, fitted.at, targets.at, weights.at, exact, slopes.at, curvatures.at);
        else if (exact) {
          fitted.minus(targets, slopes).multiply(weights);
        } else slopes.fill(0);
        return [slopes, curvatures];
      };
      const value = fitted.distanceSquared(targets, weights) / 2;
      return {
        value,
        roundoffFloor: EPSILON ** 2 * size,
        // In a dimension that the points do not need, the residual alone gives them a curvature.
        damping: pairs.distances ? Math.sqrt(value / (size + value)) || 0 : 0,
        addGradient: (out) => scoped(() => kernel.addPairForces(pairs.for(F), termsOf(true)[0].at, F.at, out.at)),
        expand(exact, blocks) {
          const [described, [slopes, curvatures]] = [pairs.for(F), termsOf(exact)];
          if (graph) kernel.addNeighbourBlocks(graph, F.cols, F.at, blocks.at);
          else kernel.addPairBlocks(described, curvatures.at, F.at, blocks.at);
          return (V, out) => kernel.addPairHessian(described, slopes.at, curvatures.at, F.at, V.at, out.at);
        },
      };
    },
  };
}

/** The misfit over the known entries of a symmetric matrix, off its diagonal. It is newly allocated. */
export function knownPairs(z: Mat, squares: Vec | undefined, distances: boolean): PairData {
  const { first, second, positions } = listKnown(z, squares, true);
  const weights = (squares ? squares.gathered(positions) : filled(first.length, 1)).scale(2);
  return { pairs: new Pairs(first, second, distances), targets: z.gathered(positions), weights };
}
