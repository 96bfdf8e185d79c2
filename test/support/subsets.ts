// The exact optimum of a small least-squares problem with a choice of support, by trying every face of every support.
import { add, dot, halfResidual, norm, projectAffine, range, subsets } from './naive.js';

/** Half the least ‖Σ xⱼ columnsⱼ − b‖² over each number of columns, from 0 to all. */
export function bestSubsets(columns, b) {
  const best = range(columns.length + 1).map(() => Infinity);
  const unit = columns.map((column) => column.map((value) => value / (norm(column) || 1)));
  /** `rest` is what the chosen columns leave of the later ones, and `residual` of b. */
  function extend(count, rest, residual) {
    best[count] = Math.min(best[count], dot(residual, residual) / 2);
    for (const [k, column] of rest.entries()) {
      const square = dot(column, column);
      const without = (v) => (square > 1e-24 ? add(v, -dot(column, v) / square, column) : v);
      extend(count + 1, rest.slice(k + 1).map(without), without(residual));
    }
  }
  extend(0, unit, b);
  return best;
}

/** Minimises ‖Σ xⱼ columnsⱼ − b‖² under the equations. Returns x, unless they cannot hold or leave it open. */
function fitOnFace(columns, b, rows, right) {
  const origin = columns.map(() => 0);
  let x = projectAffine(origin, rows, right);
  if (!x) return undefined;
  const image = (v) => b.map((_, i) => v.reduce((sum, value, j) => sum + value * columns[j][i], 0));
  const [moves, basis] = [[], []];
  for (const j of range(columns.length)) {
    let move = projectAffine(
      origin.with(j, 1),
      [...rows, ...basis],
      [...rows, ...basis].map(() => 0),
    );
    if (norm(move) < 1e-7) continue;
    basis.push(move);
    for (const other of [...moves, ...moves]) move = add(move, -dot(image(move), image(other)), other);
    const length = norm(image(move));
    if (length < 1e-9 * norm(columns.map((column, k) => norm(column) * basis.at(-1)[k]))) return undefined;
    moves.push(move.map((value) => value / length));
  }
  for (const move of moves) x = add(x, dot(image(move), add(b, -1, image(x))), move);
  return { x, value: norm(add(b, -1, image(x))) ** 2 / 2 };
}

/** With at most k nonzeros in [lower, upper] at `price` each, and rows { a, lower, upper }. Infinity if there is no x. */
export function bestOverFaces({ columns, b, rows, k, lower = -Infinity, upper = Infinity, price = 0 }) {
  const ends = [lower, upper].filter((end) => Number.isFinite(end) && end !== 0);
  const within = (value, low, high) => value >= low - 1e-10 && value <= high + 1e-10;
  const expand = (lists) =>
    lists.reduce((all, list) => all.flatMap((some) => list.map((item) => [...some, item])), [[]]);
  const sides = expand(
    rows.map((row) =>
      row.lower === row.upper ? [row.lower] : [undefined, ...[row.lower, row.upper].filter(Number.isFinite)],
    ),
  );
  let best = rows.every((row) => within(0, row.lower, row.upper)) ? halfResidual([], b) : Infinity;
  for (const support of subsets(columns.length).filter(({ length }) => length > 0 && length <= k)) {
    const own = rows.map(({ a }) => support.map((j) => a[j]));
    const all = [...own, ...support.map((j) => support.map((other) => Number(other === j)))];
    for (const held of expand(support.map(() => [undefined, ...ends]))) {
      for (const side of sides) {
        const right = [...side, ...held];
        const isActive = (_, r) => right[r] !== undefined;
        const fit = fitOnFace(
          support.map((j) => columns[j]),
          b,
          all.filter(isActive),
          right.filter(isActive),
        );
        if (
          fit?.x.every((value) => within(value, lower, upper)) &&
          rows.every((row, r) => within(dot(own[r], fit.x), row.lower, row.upper))
        )
          best = Math.min(best, fit.value + price * support.length);
      }
    }
  }
  return best;
}
