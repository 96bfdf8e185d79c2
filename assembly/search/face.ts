// The entries of a node that are moving, each within one piece, with a Cholesky factor of their Hessian that is updated
// as they come and go. The Hessian gains BᵀB and a few roundings, so that a singular R does no harm. Where the node
// gives G in place of R, the factor is that of a QR factorisation.
//
// A step solves the rows by their Schur complement, to which `regularisation` is added: it minimises an augmented Lagrangian
// with a huge penalty, so that any x is a valid start, and a face that cannot meet the rows has a huge multiplier.

import { axpy, copy, dot, fill } from '../blas/vector';
import { cholesky, solveLower, solveLowerTransposed } from '../factor/cholesky';
import { at, doubles, get, mark, release, reserve, set } from '../memory';
import { Indices } from '../sparse/arrays';
import { Basis } from './basis';
import { Node } from './node';

const SHIFT: f64 = 1e-14;
/** A QR factorisation is made afresh after this many removals, and one for each member, before their rounding adds up. */
const REMOVALS = 16;

@unmanaged
export class Face {
  node: Node;
  count: i32;
  members: Indices;
  /** For each entry of the node: whether it is a member, and if so its piece. */
  isMember: Indices;
  from: usize;
  to: usize;
  slope: usize;
  curvature: usize;
  factor: usize;
  /** Not 0 for an entry that has been admitted and went the wrong way, so that its slope is rounding. */
  barred: Indices;
  /** With G: the factor's orthonormal basis, the change in u of a whole step, and the norm of the last change made. */
  basis: Basis;
  misfitStep: usize;
  misfitMoved: f64;
  /** For each row: the penalty's reciprocal, the multiplier that it is centred at, and the Schur complement's diagonal. */
  regularisation: usize;
  anchor: usize;
  stiffness: usize;

  static of(node: Node): Face {
    const face = changetype<Face>(reserve(<f64>offsetof<Face>() / 8));
    const n = node.size;
    face.node = node;
    face.count = 0;
    face.members = Indices.filled(n, 0);
    face.isMember = Indices.filled(n, 0);
    face.from = doubles(n);
    face.to = doubles(n);
    face.slope = doubles(n);
    face.curvature = doubles(n);
    face.factor = doubles(n * n);
    face.barred = Indices.filled(n, 0);
    face.basis = Basis.of(node);
    face.misfitStep = doubles(node.height);
    face.misfitMoved = 0;
    face.regularisation = doubles(node.rows);
    face.anchor = doubles(node.rows);
    face.stiffness = doubles(node.rows);
    return face;
  }

  row(p: i32): usize {
    return at(this.factor, p * this.node.size);
  }

  unbar(): void {
    for (let i = 0; i < this.node.size; i++) this.barred[i] = 0;
  }

  /** Gives entry i the piece that the node last found. */
  takePiece(i: i32): void {
    set(this.from, i, this.node.from);
    set(this.to, i, this.node.to);
    set(this.slope, i, this.node.slope);
    set(this.curvature, i, this.node.curvature);
  }

  add(i: i32): void {
    const node = this.node;
    const k = this.count++;
    const row = this.row(k);
    this.members[k] = i;
    this.isMember[i] = 1;
    this.takePiece(i);
    if (node.height > 0) {
      this.basis.add(i, k, row);
      return;
    }
    for (let p = 0; p <= k; p++)
      set(row, p, get(node.matrix, i * node.size + this.members[p]) + node.pull(this.members[p], node.column(i)));
    const own = get(row, k) + node.curvature;
    const shift = SHIFT * max<f64>(own, 1);
    solveLower(k, this.factor, node.size, row);
    set(row, k, sqrt(max<f64>(own - dot(k, row, row), 0) + shift));
    node.work += k * k;
  }

  /** Factorises the members afresh if the updates may have spoilt the QR factorisation. */
  renew(): void {
    const basis = this.basis;
    if (basis.removals <= (basis.hasDependent ? 0 : REMOVALS + this.count)) return;
    basis.clear();
    for (let p = 0; p < this.count; p++) basis.add(this.members[p], p, this.row(p));
  }

  /** Removes the member at place p. Rotations take out the entry that each later row then has above the diagonal. */
  remove(p: i32): void {
    const position = mark();
    const turns = doubles(2 * this.count);
    const leaver = this.members[p];
    this.isMember[leaver] = 0;
    this.count--;
    for (let q = p; q < this.count; q++) {
      const source = this.row(q + 1);
      const row = this.row(q);
      this.members[q] = this.members[q + 1];
      copy(p, source, row);
      let carried = get(source, p);
      for (let r = p; r < q; r++) {
        const next = get(source, r + 1);
        set(row, r, get(turns, 2 * r) * carried + get(turns, 2 * r + 1) * next);
        carried = get(turns, 2 * r) * next - get(turns, 2 * r + 1) * carried;
      }
      const last = get(source, q + 1);
      const length = sqrt(carried * carried + last * last);
      set(turns, 2 * q, carried / length);
      set(turns, 2 * q + 1, last / length);
      set(row, q, length);
    }
    if (this.node.height > 0) this.basis.remove(leaver, p, this.count, turns);
    this.node.work += 2 * (this.count - p) * (this.count - p);
    release(position);
  }

  /** The derivative of the Lagrangian in a member. */
  derivative(i: i32): f64 {
    return this.node.slopeOf(i) + get(this.slope, i) + get(this.curvature, i) * get(this.node.x, i);
  }

  /**
   * With the factor L, writes L⁻¹ times the augmented Lagrangian's negative gradient to `step`, and L⁻¹ times each row
   * of B to a row of `solved`. With G, the basis gives all of that but the linear terms, and L's condition does not enter.
   */
  reduce(step: usize, solved: usize): void {
    const node = this.node;
    const k = this.count;
    const hasBasis = node.height > 0;
    for (let p = 0; p < k; p++) {
      const i = this.members[p];
      const column = hasBasis ? at(this.basis.vector(p), node.height) : node.column(i);
      set(
        step,
        p,
        hasBasis ? -get(this.slope, i) - get(node.linear, i) : node.pull(i, node.residual) - this.derivative(i),
      );
      for (let j = 0; j < node.rows; j++) set(solved, j * k + p, get(column, j));
    }
    solveLower(k, this.factor, node.size, step);
    for (let j = 0; j < node.rows; j++) {
      if (hasBasis) axpy(k, get(node.residual, j) + get(node.y, j), at(solved, j * k), step);
      else solveLower(k, this.factor, node.size, at(solved, j * k));
    }
    for (let p = 0; p < k && hasBasis; p++)
      set(step, p, get(step, p) - dot(node.height, this.basis.vector(p), node.misfit));
  }

  /** Writes the step of each member to the least point of the face, and gives the node the multiplier there. */
  findStep(step: usize): void {
    const node = this.node;
    const k = this.count;
    const m = node.rows;
    const position = mark();
    const solved = doubles(m * k);
    const schur = doubles(m * m);
    const change = doubles(m);
    copy(m, this.anchor, node.y);
    this.reduce(step, solved);
    for (let j = 0; j < m; j++) {
      const own = at(solved, j * k);
      for (let l = 0; l <= j; l++) set(schur, j * m + l, dot(k, own, at(solved, l * k)));
      set(this.stiffness, j, get(schur, j * m + j));
      set(schur, j * m + j, get(this.stiffness, j) * (1 + SHIFT) + get(this.regularisation, j));
      set(change, j, get(node.residual, j) - dot(k, own, step));
    }
    cholesky(m, schur, 0);
    solveLower(m, schur, m, change);
    solveLowerTransposed(m, schur, change);
    axpy(m, 1, change, node.y);
    for (let j = 0; j < m; j++) axpy(k, get(change, j), at(solved, j * k), step);
    fill(node.height, 0, this.misfitStep);
    for (let p = k - 1; p >= 0 && node.height > 0; p--)
      axpy(node.height, get(step, p), this.basis.vector(p), this.misfitStep);
    for (let p = k - 1; p >= 0; p--) {
      set(step, p, get(step, p) / get(this.row(p), p));
      axpy(p, -get(step, p), this.row(p), step);
    }
    node.work += <f64>(m + 2) * <f64>(k * (k + m + 40) + m * m) + 2 * k * node.height;
    release(position);
  }

  /** By how much the objective would rise, at the least, if the member at place p went to 0. */
  lossOf(p: i32, work: usize): f64 {
    const left = this.count - p;
    fill(left, 0, work);
    set(work, 0, 1);
    solveLower(left, at(this.row(p), p), this.node.size, work);
    this.node.work += left * left;
    const v = get(this.node.x, this.members[p]);
    return (v * v) / (2 * dot(left, work, work));
  }
}
