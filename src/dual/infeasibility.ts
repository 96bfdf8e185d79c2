// Proofs that no x exists. A direction d proves it if ⟨d, b⟩ exceeds the support function of dom f at A*d, since
// every feasible x would have ⟨A*d, x⟩ = ⟨d, b⟩.

import type { Stack } from '../constraints/stack.js';
import { entrywiseJacobian } from '../functions/plain.js';
import { sizeOf } from '../input/arrays.js';
import {
  absolute,
  axpy,
  clone,
  copy,
  divide,
  dropSmall,
  EPSILON,
  filled,
  magnitudeDot,
  multiply,
  norm,
  scale,
  zeros,
} from '../linalg/vector.js';
import { jacobi, NewtonSystem } from '../solvers/newton-system.js';
import type { Separation } from '../verdict/verdict.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Dual } from './dual.js';
import type { Model } from './model.js';
import { ScaledConstraints } from './scaled-constraints.js';

const TUNING = {
  /** An entry of A*d counts as 0 if it is within this share of its own terms. */
  cancelled: 1e-11,
  /**
   * Entries within one of these shares are made to cancel, if that would complete a proof. Without damping, d itself
   * would be cancelled to fit the rounding.
   */
  polishing: { shares: [1e-7, 1e-4], rounds: 3, damping: 1e-12, accuracy: 1e-4 },
  /**
   * On a cone of matrices, rounding keeps A*d from lying exactly where the support function is finite. The proof then
   * covers every x up to this multiple of the data's size, beyond which doubles cannot meet the constraints anyway.
   */
  reach: 1e11,
  /** ⟨d, b⟩ must win by this share of the terms in it, at the x found so far. */
  margin: 1e3 * EPSILON,
  /** Rows outside a proof leave traces in a direction. It is tried without entries below each share of the largest. */
  traces: { cheap: [0, 1e-12, 1e-8, 1e-5, 1e-3, 0.1], decomposing: [0, 1e-8] },
  namedRows: 8,
};

function nameRows(stack: Stack, direction: Float64Array): string {
  const norms = stack.norms.view;
  const shares = direction.map((value, i) => Math.abs(value) * (norms[i] || 1));
  const largest = shares.reduce((most, share) => Math.max(most, share));
  const rows = [...shares.keys()].filter((i) => shares[i] > 1e-6 * largest);
  const named = rows.slice(0, TUNING.namedRows).map((row) => stack.describeRow(row));
  return named.join(', ') + (rows.length > named.length ? ` and ${rows.length - named.length} more` : '');
}

/** Changes each entry of d by as small a share as it takes for the entries of A*d within `share` of their terms to cancel. */
function polish({ stack }: Model, d: Vec, share: number): void {
  const { rounds, damping, accuracy } = TUNING.polishing;
  const rows = new ScaledConstraints(stack, undefined, 0);
  const [weights, own, sampled] = [filled(stack.pattern.size, 1), vec(stack.pattern.size), vec(stack.pattern.size)];
  stack.adjoint(d, sampled);
  stack.adjointTerms(d, own);
  absolute(sampled, sampled);
  dropSmall(share, own, sampled);
  dropSmall(Infinity, sampled, weights);
  multiply(own, own, own);
  divide(weights, own, weights);
  const hessian = rows.hessian(entrywiseJacobian(weights));
  const [y, mask, shift] = [vec(d.length), vec(d.length), vec(d.length)];
  const [diagonal, right, change] = [vec(d.length), vec(d.length), vec(d.length)];
  divide(d, stack.scales, y);
  divide(y, y, mask);
  multiply(y, y, shift);
  divide(filled(d.length, damping), shift, shift);
  hessian.diagonal(diagonal);
  axpy(1, shift, diagonal);
  const system = new NewtonSystem(() => false);
  for (let round = 0; round < rounds; round++) {
    hessian.times(y, right);
    multiply(mask, right, right);
    system.solve({ hessian, shift, mask }, jacobi(diagonal), right, accuracy, change);
    axpy(-1, change, y);
  }
  rows.toUser(y, d);
}

/** What a proof is measured against. Rows alone must contradict each other by more than `tolerance`. */
interface Setting {
  model: Model;
  /** |A| |x| at some x. */
  terms: Vec;
  /** The size of the data. */
  size: number;
  tolerance: number;
}

/** Takes the entries of A*d within `cancelled` of their terms for 0. */
function verify({ model, terms, size, tolerance }: Setting, d: Vec, cancelled: number): Separation | undefined {
  const { stack, map, definition } = model;
  const { pattern, bounds } = stack;
  const demanded = bounds.admit(d);
  const [sampled, own] = [vec(pattern.size), vec(pattern.size)];
  stack.adjoint(d, sampled);
  stack.adjointTerms(d, own);
  const vanishes = dropSmall(cancelled, own, sampled) === 0;
  const rounding = TUNING.margin * (bounds.magnitude(d) + magnitudeDot(d, terms));
  if (vanishes) {
    if (!(demanded > rounding + tolerance * bounds.magnitude(d))) return undefined;
    const direction = d.download();
    return { direction, rows: nameRows(stack, direction) };
  }
  if (!map.support) return undefined;
  const full = zeros(sizeOf(pattern.shape));
  pattern.addTo(sampled, full);
  const { value, excess } = map.support(full);
  const unbounded =
    excess === 0 ? 0 : definition.mixing ? TUNING.reach * excess * Math.max(size, Math.abs(value)) : Infinity;
  return demanded - value > rounding + TUNING.margin * Math.abs(value) + unbounded
    ? { direction: d.download() }
    : undefined;
}

function prove(setting: Setting, direction: Vec): Separation | undefined {
  return scoped(() => {
    const d = clone(direction);
    if (setting.model.definition.mixing) return verify(setting, d, TUNING.cancelled);
    const { shares } = TUNING.polishing;
    if (!verify(setting, d, Math.max(...shares))) return undefined;
    let found = verify(setting, d, TUNING.cancelled);
    for (const share of shares) {
      copy(direction, d);
      if (found || !verify(setting, d, share)) continue;
      polish(setting.model, d, share);
      found = verify(setting, d, TUNING.cancelled);
    }
    return found;
  });
}

/** Verifies a direction for the scaled rows. `x`, on the pattern, tells the size of things. */
export function separate(dual: Dual, candidate: Vec, x: Vec, tolerance = 0): Separation | undefined {
  const { model, constraints } = dual;
  const { stack } = model;
  return scoped(() => {
    const [d, terms, shares] = [constraints.toUser(candidate), vec(stack.count), vec(stack.count)];
    stack.bounds.admit(d);
    divide(d, stack.scales, shares);
    const length = norm(shares);
    if (!(length > 0 && length < Infinity)) return undefined;
    scale(1 / length, d);
    // x may have run off with the multiplier.
    stack.terms(norm(x) <= dual.dataNorm ? x : stack.pattern.sample(dual.z), terms);
    let rows = Infinity;
    for (const share of TUNING.traces[model.definition.mixing ? 'decomposing' : 'cheap']) {
      const left = dropSmall(share, stack.scales, d);
      const found = left < rows ? prove({ model, terms, size: dual.dataNorm, tolerance }, d) : undefined;
      if (found) return found;
      rows = left;
    }
    return undefined;
  });
}
