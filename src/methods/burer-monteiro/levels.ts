// A large network bends as a whole, which a preconditioner that sees one point at a time is slow to find. So neighbours are
// grouped, level upon level, and each group also moves as one, against the stiffness of the pairs that leave it.

import { filled, Ints, kernel, mat, scoped, type Vec, zeros } from '../../wasm/index.js';
import { Pairs } from './pairs.js';
import type { Correction } from './riemannian.js';

const TUNING = {
  /** Grouping goes on while a level has more points than this, and while it leaves at most `shrinking` of them. */
  few: 20,
  shrinking: 0.7,
  /** A group's sharp edge overstates the stiffness of a smooth bend by about this factor, at each level. */
  softening: 1.5,
};

/** For n points whose pairs resist this much. It lives in the caller's scope. */
export function groupCorrection(n: number, pairs: Pairs, stiffness: Vec): Correction | undefined {
  if (n <= TUNING.few) return undefined;
  const groups = new Ints(n);
  const count = scoped(() => kernel.groupNeighbours(pairs.link(n, stiffness), groups.at));
  if (count > TUNING.shrinking * n) return undefined;
  const groupsOf = (ends: Ints): Ints => {
    const { view } = groups;
    return Ints.from(ends.view.map((i) => view[i]));
  };
  const { merged, totalOf } = new Pairs(groupsOf(pairs.first), groupsOf(pairs.second), true).merge(count);
  const [between, compliance] = [totalOf(stiffness), zeros(count)];
  const [first, second, { view }] = [merged.first.view, merged.second.view, between];
  for (let k = 0; k < view.length; k++) view[k] *= first[k] === second[k] ? 0 : 1 / TUNING.softening;
  for (const ends of [merged.first, merged.second]) compliance.scatterAdd(ends, between);
  filled(count, 1).over(compliance, compliance);
  const above = groupCorrection(count, merged, between);
  return (residual, out) =>
    scoped(() => {
      const [totals, moves] = [0, 1].map(() => mat(count, out.cols).fill(0));
      kernel.addGroupRows(n, out.cols, groups.at, false, residual.at, totals.at);
      moves.scaleRows(compliance, totals);
      above?.(totals, moves);
      kernel.addGroupRows(n, out.cols, groups.at, true, out.at, moves.at);
    });
}
