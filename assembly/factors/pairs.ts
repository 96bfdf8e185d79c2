// Listed entries of a matrix that is held as a factor F, with a row for each point. Entry k is xₖ = ⟨fᵢ, fⱼ⟩, or
// ‖fᵢ − fⱼ‖² for distances. Either is quadratic in F, so its gradient ∇xₖ(F) is linear in F.

import { axpy, dot } from '../blas/vector';
import { at, doubles, get, mark, release, reserve, set } from '../memory';
import { laneSum, madd } from '../simd';
import { Indices, Lines } from '../sparse/arrays';

@unmanaged
export class Pairs {
  count: i32;
  first: Indices;
  second: Indices;
  /** The length of a row of F, and how many of its entries count. */
  stride: i32;
  width: i32;
  distances: bool;
}

/** It lives in the caller's scope. */
export function describePairs(
  count: i32,
  first: usize,
  second: usize,
  stride: i32,
  width: i32,
  distances: bool,
): usize {
  const pairs = changetype<Pairs>(reserve(<f64>offsetof<Pairs>() / 8));
  pairs.count = count;
  pairs.first = changetype<Indices>(first);
  pairs.second = changetype<Indices>(second);
  pairs.stride = stride;
  pairs.width = width;
  pairs.distances = distances;
  return changetype<usize>(pairs);
}

function apart(f: usize, i: usize, j: usize): v128 {
  return f64x2.sub(v128.load(f + i), v128.load(f + j));
}

function addTo(address: usize, value: v128): void {
  v128.store(address, f64x2.add(v128.load(address), value));
}

/** One entry, whose rows are `bytes` long and start at the byte offsets i and j. */
// biome-ignore lint/complexity/noStaticOnlyClass: only a method can be marked for inlining
class Entry {
  /** ⟨∇x(F), V⟩ */
  @inline
  static change(distances: bool, bytes: usize, i: usize, j: usize, f: usize, v: usize): f64 {
    let total = f64x2.splat(0);
    for (let left = bytes >> 4; left > 0; left--, f += 16, v += 16) {
      if (distances) total = madd(apart(f, i, j), apart(v, i, j), total);
      else total = madd(v128.load(f + i), v128.load(v + j), madd(v128.load(v + i), v128.load(f + j), total));
    }
    let last: f64 = 0;
    if (bytes & 8) {
      if (distances) last = (load<f64>(f + i) - load<f64>(f + j)) * (load<f64>(v + i) - load<f64>(v + j));
      else last = load<f64>(f + i) * load<f64>(v + j) + load<f64>(v + i) * load<f64>(f + j);
    }
    return (distances ? 2 : 1) * (laneSum(total) + last);
  }

  /** out += ∇x(a·F + b·V) */
  @inline
  static push(distances: bool, bytes: usize, i: usize, j: usize, a: f64, f: usize, b: f64, v: usize, out: usize): void {
    const first = f64x2.splat(distances ? 2 * a : a);
    const second = f64x2.splat(distances ? 2 * b : b);
    for (let left = bytes >> 4; left > 0; left--, f += 16, v += 16, out += 16) {
      if (distances) {
        const force = madd(first, apart(f, i, j), f64x2.mul(second, apart(v, i, j)));
        addTo(out + i, force);
        addTo(out + j, f64x2.neg(force));
      } else {
        addTo(out + i, madd(first, v128.load(f + j), f64x2.mul(second, v128.load(v + j))));
        addTo(out + j, madd(first, v128.load(f + i), f64x2.mul(second, v128.load(v + i))));
      }
    }
    if (!(bytes & 8)) return;
    const fi = load<f64>(f + i);
    const fj = load<f64>(f + j);
    const vi = load<f64>(v + i);
    const vj = load<f64>(v + j);
    const onFirst = distances ? 2 * (a * (fi - fj) + b * (vi - vj)) : a * fj + b * vj;
    store<f64>(out + i, load<f64>(out + i) + onFirst);
    store<f64>(out + j, load<f64>(out + j) + (distances ? -onFirst : a * fi + b * vi));
  }
}

/** outₖ = factor·⟨∇xₖ(F), V⟩. With V = F and the factor ½, that is xₖ. */
export function pairChanges(described: usize, factor: f64, f: usize, v: usize, out: usize): void {
  const pairs = changetype<Pairs>(described);
  const first = pairs.first;
  const second = pairs.second;
  const step = (<usize>pairs.stride) << 3;
  const bytes = (<usize>pairs.width) << 3;
  const distances = pairs.distances;
  for (let k = 0, count = pairs.count; k < count; k++)
    set(out, k, factor * Entry.change(distances, bytes, step * first[k], step * second[k], f, v));
}

/** out += Σ slopesₖ ∇xₖ(F) */
export function addPairForces(described: usize, slopes: usize, f: usize, out: usize): void {
  const pairs = changetype<Pairs>(described);
  const first = pairs.first;
  const second = pairs.second;
  const step = (<usize>pairs.stride) << 3;
  const bytes = (<usize>pairs.width) << 3;
  const distances = pairs.distances;
  for (let k = 0, count = pairs.count; k < count; k++)
    Entry.push(distances, bytes, step * first[k], step * second[k], get(slopes, k), f, 0, f, out);
}

/** out += H V, for the Hessian H of Σ φₖ(xₖ), given each φₖ′ and φₖ″. */
export function addPairHessian(
  described: usize,
  slopes: usize,
  curvatures: usize,
  f: usize,
  v: usize,
  out: usize,
): void {
  const pairs = changetype<Pairs>(described);
  const first = pairs.first;
  const second = pairs.second;
  const step = (<usize>pairs.stride) << 3;
  const bytes = (<usize>pairs.width) << 3;
  const distances = pairs.distances;
  for (let k = 0, count = pairs.count; k < count; k++) {
    const i = step * first[k];
    const j = step * second[k];
    const a = get(curvatures, k);
    // Constant lengths let the compiler drop the loops.
    if (distances && bytes === 16)
      Entry.push(true, 16, i, j, a * Entry.change(true, 16, i, j, f, v), f, get(slopes, k), v, out);
    else if (distances && bytes === 24)
      Entry.push(true, 24, i, j, a * Entry.change(true, 24, i, j, f, v), f, get(slopes, k), v, out);
    else if (distances)
      Entry.push(true, bytes, i, j, a * Entry.change(true, bytes, i, j, f, v), f, get(slopes, k), v, out);
    else Entry.push(false, bytes, i, j, a * Entry.change(false, bytes, i, j, f, v), f, get(slopes, k), v, out);
  }
}

/** Adds factor·u uᵀ to the lower triangle of a block whose rows are `stride` apart, and to some entries above it. */
function addOuter(width: i32, stride: i32, factor: f64, u: usize, block: usize): void {
  for (let a = 0; a < width; a++) axpy(min(width, (a + 2) & ~1), factor * get(u, a), u, at(block, a * stride));
}

/** Adds to the lower triangle of each row's block its part of Σ curvaturesₖ ∇xₖ ∇xₖᵀ. */
export function addPairBlocks(described: usize, curvatures: usize, f: usize, blocks: usize): void {
  const pairs = changetype<Pairs>(described);
  const stride = pairs.stride;
  const width = pairs.width;
  const position = mark();
  const u = doubles(width);
  for (let k = 0; k < pairs.count; k++) {
    const i = pairs.first[k] * stride;
    const j = pairs.second[k] * stride;
    const curvature = get(curvatures, k);
    if (curvature === 0) continue;
    if (pairs.distances) for (let a = 0; a < width; a++) set(u, a, 2 * (get(f, i + a) - get(f, j + a)));
    addOuter(width, stride, curvature, pairs.distances ? u : at(f, j), at(blocks, i * stride));
    addOuter(width, stride, curvature, pairs.distances ? u : at(f, i), at(blocks, j * stride));
  }
  release(position);
}

/** The neighbours that are fetched together, so that their cache misses overlap. */
const BATCH = 64;

/** The same for inner products, from a graph whose edges carry the curvatures. Each block then stays in cache. */
export function addNeighbourBlocks(linked: usize, r: i32, f: usize, blocks: usize): void {
  const graph = changetype<Lines>(linked);
  const position = mark();
  const columns = doubles((r + 1) * BATCH);
  const weighted = at(columns, r * BATCH);
  for (let i = 0; i < graph.count; i++) {
    for (let p = graph.starts[i], end = graph.starts[i + 1]; p < end; p += BATCH) {
      const count = min(BATCH, end - p);
      for (let a = 0; a < r; a++)
        for (let q = 0; q < count; q++) set(columns, a * BATCH + q, get(f, graph.indices[p + q] * r + a));
      for (let a = 0; a < r; a++) {
        const row = at(blocks, (i * r + a) * r);
        for (let q = 0; q < count; q++) set(weighted, q, get(graph.values, p + q) * get(columns, a * BATCH + q));
        for (let b = 0; b <= a; b++) set(row, b, get(row, b) + dot(count, weighted, at(columns, b * BATCH)));
      }
    }
  }
  release(position);
}

/**
 * For φₖ(x) = ½ weightsₖ (√x − targetsₖ)²: writes each φₖ′ and φₖ″ at x = rootsₖ². Unless `exact`, they are those of a
 * convex model, in which a pair that is too near does not buckle.
 */
export function rootLossTerms(
  count: i32,
  roots: usize,
  targets: usize,
  weights: usize,
  exact: bool,
  slopes: usize,
  curvatures: usize,
): void {
  for (let k = 0; k < count; k++) {
    const root = get(roots, k);
    const weight = get(weights, k);
    const target = exact ? get(targets, k) : min(get(targets, k), root);
    // Points that coincide have no direction to part in.
    const ratio = root > 1e-100 * target ? target / root : 0;
    set(slopes, k, (weight * (1 - ratio)) / 2);
    set(curvatures, k, ratio === 0 ? 0 : (weight * ratio) / (4 * root * root));
  }
}
