// The exact optimum of a small selection problem, by trying every face of every support.
import { distance, dot, projectAffine, range } from './naive.js';

function* choices(lists, chosen = []) {
  if (chosen.length === lists.length) yield chosen;
  else for (const item of lists[chosen.length]) yield* choices(lists, [...chosen, item]);
}

/**
 * Minimises price·(nonzeros) + ½‖weights ∘ (x − z)‖² with at most k nonzeros within [lower, upper], subject to
 * rows { a, lower, upper }. With `zeros` false, an entry must lie within the bounds. Infinity if infeasible.
 */
export function enumerate({
  z,
  rows,
  k = Infinity,
  price = 0,
  lower = -Infinity,
  upper = Infinity,
  zeros = true,
  weights = z.map(() => 1),
}) {
  const entryStates = [...new Set([undefined, ...(zeros ? [0] : []), ...[lower, upper].filter(Number.isFinite)])];
  const rowStates = rows.map((row) =>
    row.lower === row.upper ? [row.lower] : [undefined, ...[row.lower, row.upper].filter(Number.isFinite)],
  );
  const within = (value, low, high) => value >= low - 1e-9 && value <= high + 1e-9;
  const target = z.map((value, i) => value * weights[i]);
  let best = Infinity;
  for (const fixed of choices(z.map(() => entryStates))) {
    const count = fixed.filter((value) => value !== 0).length;
    if (count > k) continue;
    const free = range(z.length).filter((i) => fixed[i] === undefined);
    const base = fixed.map((value) => value ?? 0);
    for (const sides of choices(rowStates)) {
      const active = range(rows.length).filter((r) => sides[r] !== undefined);
      const solved = projectAffine(
        free.map((i) => target[i]),
        active.map((r) => free.map((i) => rows[r].a[i] / weights[i])),
        active.map((r) => sides[r] - dot(rows[r].a, base)),
      );
      if (!solved) continue;
      const x = base.map((value, i) => (free.includes(i) ? solved[free.indexOf(i)] / weights[i] : value));
      if (
        !free.every((i) => within(x[i], lower, upper)) ||
        !rows.every((row) => within(dot(row.a, x), row.lower, row.upper))
      )
        continue;
      best = Math.min(
        best,
        price * count +
          distance(
            x.map((value, i) => value * weights[i]),
            target,
          ) **
            2 /
            2,
      );
    }
  }
  return best;
}
