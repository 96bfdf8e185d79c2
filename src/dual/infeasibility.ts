// Proofs that no x exists. A direction d proves it if ⟨d, b⟩ exceeds the support function of dom f at A*d, since
// every feasible x would have ⟨A*d, x⟩ = ⟨d, b⟩.
import { sizeOf } from '../input/arrays.js';
import { axpy, clone, combine, dot, EPSILON, norm, scale, zeros } from '../linalg/vector.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Dual } from './dual.js';

export interface Separation {
  /** In the user's rows. */
  direction: Float64Array;
  /** Set if the rows contradict each other whatever f is. */
  rows?: string;
}

/**
 * On an unbounded set, rounding keeps A*d from lying exactly where the support function is finite. The proof then
 * covers every x up to this multiple of the data's size, beyond which doubles cannot meet the constraints anyway.
 */
const REACH = 1e11;
const MAX_LEAST_SQUARES_STEPS = 500;
const NAMED_ROWS = 8;

function nameRows(dual: Dual, direction: Float64Array): string {
  const { stack } = dual.constraints;
  const squares = stack.squares.view;
  const shares = direction.map((value, i) => Math.abs(value) * (Math.sqrt(squares[i]) || 1));
  const largest = shares.reduce((most, share) => Math.max(most, share));
  const rows = [...shares.keys()].filter((i) => shares[i] > 1e-6 * largest);
  const named = rows.slice(0, NAMED_ROWS).map((row) => stack.describeRow(row));
  return named.join(', ') + (rows.length > NAMED_ROWS ? ` and ${rows.length - NAMED_ROWS} more` : '');
}

/** Verifies one direction. */
export function separate(dual: Dual, candidate: Vec): Separation | undefined {
  const { constraints, map } = dual;
  const { pattern } = constraints;
  return scoped(() => {
    const d = clone(candidate);
    constraints.intervals.admit(d);
    if (!(norm(d) > 0)) return undefined;
    scale(1 / norm(d), d);
    const demanded = constraints.intervals.admit(d);
    const sampled = vec(pattern.size);
    constraints.adjoint(d, sampled);
    const proves = (value: number, excess: number): boolean => {
      const rounding = 1e3 * EPSILON * constraints.amplification * (constraints.rightNorm + Math.abs(value));
      return demanded - value > rounding + REACH * excess * dual.dataNorm;
    };
    const direction = constraints.toUser(d).download();
    if (proves(0, norm(sampled))) return { direction, rows: nameRows(dual, direction) };
    if (!map.support) return undefined;
    const full = zeros(sizeOf(pattern.shape));
    pattern.addTo(sampled, full);
    const { value, excess } = map.support(full);
    return proves(value, excess) ? { direction } : undefined;
  });
}

/** A zero row that asks for something else than 0 is a contradiction in any units. */
function impossibleRow({ constraints: { stack } }: Dual): Separation | undefined {
  const row = stack.squares.view.findIndex((square, i) => square === 0 && (stack.lower[i] > 0 || stack.upper[i] < 0));
  if (row < 0) return undefined;
  const direction = new Float64Array(stack.count);
  direction[row] = stack.lower[row] > 0 ? 1 : -1;
  return { direction, rows: stack.describeRow(row) };
}

/** Removes from d its part in the range of A, by conjugate gradients on the normal equations. */
function removeRange({ constraints, run }: Dual, d: Vec): void {
  const gradient = vec(constraints.pattern.size);
  const direction = zeros(constraints.pattern.size);
  const image = vec(d.length);
  const first = norm(d);
  let energy = Infinity;
  for (let step = 0; step < MAX_LEAST_SQUARES_STEPS && !run.interrupted(); step++) {
    constraints.adjoint(d, gradient);
    const next = dot(gradient, gradient);
    if (Math.sqrt(next) <= 4 * EPSILON * norm(d) || norm(d) <= 1e-13 * first) return;
    combine(1, gradient, next / energy, direction, direction);
    energy = next;
    constraints.apply(direction, image);
    const curvature = dot(image, image);
    if (!(curvature > 0)) return;
    axpy(-dot(d, image) / curvature, image, d);
  }
}

/** Looks for rows that contradict each other by more than the tolerance: the least-squares residual shows them. */
export function findContradiction(dual: Dual): Separation | undefined {
  const { constraints } = dual;
  return (
    impossibleRow(dual) ??
    scoped(() => {
      if (constraints.hasInequalities || constraints.rightNorm === 0) return undefined;
      const d = vec(dual.dimension);
      scale(1 / constraints.rightNorm, constraints.intervals.lower, d);
      removeRange(dual, d);
      return norm(d) * constraints.rightNorm > dual.gradientTarget ? separate(dual, d) : undefined;
    })
  );
}
