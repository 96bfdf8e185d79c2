// Proofs that no x exists. A direction d proves it if ⟨d, b⟩ exceeds the support function of dom f at A*d, since
// every feasible x would have ⟨A*d, x⟩ = ⟨d, b⟩.

import type { Stack } from '../constraints/stack.js';
import { sizeOf } from '../input/arrays.js';
import {
  axpy,
  clone,
  copy,
  divide,
  dropSmall,
  EPSILON,
  fill,
  filled,
  magnitudeDot,
  multiply,
  norm,
  scale,
  zeros,
} from '../linalg/vector.js';
import { conjugateGradient } from '../solvers/conjugate-gradient.js';
import type { Separation } from '../verdict/verdict.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Dual } from './dual.js';
import type { Model } from './model.js';

const TUNING = {
  /** An entry of A*d counts as 0 if it is within this share of its own terms. */
  cancelled: 1e-11,
  /** Entries within this share are made to cancel, by at most this many steps, if that would complete a proof. */
  polishing: { share: 1e-4, steps: 100 },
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

/** Changes each entry of d by as small a share as it takes for the entries of A*d that nearly cancel to do so. */
function polish({ stack }: Model, d: Vec): void {
  const size = stack.pattern.size;
  const [weights, own, sampled] = [vec(size), vec(size), vec(size)];
  const [scaled, right, shares] = [vec(d.length), vec(d.length), vec(d.length)];
  stack.adjoint(d, sampled);
  stack.adjointTerms(d, own);
  dropSmall(TUNING.polishing.share, own, sampled);
  fill(1, weights);
  dropSmall(Infinity, sampled, weights);
  divide(weights, own, weights);
  const times = (v: Vec, out: Vec): void => {
    multiply(d, v, scaled);
    stack.adjoint(scaled, sampled);
    multiply(weights, sampled, sampled);
    multiply(weights, sampled, sampled);
    stack.apply(sampled, out);
    multiply(d, out, out);
  };
  times(filled(d.length, 1), right);
  conjugateGradient(
    { times, precondition: copy, right },
    TUNING.cancelled,
    TUNING.polishing.steps,
    () => false,
    shares,
  );
  multiply(d, shares, shares);
  axpy(-1, shares, d);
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
    if (!verify(setting, d, TUNING.polishing.share)) return undefined;
    const found = verify(setting, d, TUNING.cancelled);
    if (!found) polish(setting.model, d);
    return found ?? verify(setting, d, TUNING.cancelled);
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
