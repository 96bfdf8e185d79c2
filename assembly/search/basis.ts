// The Q of a QR factorisation of a face, for an objective ½‖G x − t‖² whose Gram matrix would lose too many digits.
//
// Entry i has the column (Gᵢ, Bᵢ, δ eᵢ), so that the face's Hessian is GᵀG + BᵀB + δ² I. Columns come by Gram-Schmidt
// with reorthogonalisation, and go by the rotations that update the triangular factor.

import { axpy, copy, dot, fill, rotate, scale } from '../blas/vector';
import { at, get, reserve, set } from '../memory';
import { Indices, NONE } from '../sparse/arrays';
import { Node } from './node';

/** δ: columns whose least singular value is below this share of their length count as dependent. */
const DEPENDENT: f64 = 1e-14;

@unmanaged
export class Basis {
  node: Node;
  vectors: usize;
  /** The length of the part (Gᵢ, Bᵢ), and of a vector as far as it is in use. */
  visible: i32;
  width: i32;
  /** The members share the coordinates of δ eᵢ: each coordinate's entry, or NONE. */
  owners: Indices;
  /** Set once a column has been taken as dependent, which holds only while those that it depends on stay. */
  hasDependent: bool;
  removals: i32;

  static of(node: Node): Basis {
    const basis = changetype<Basis>(reserve(<f64>offsetof<Basis>() / 8));
    basis.node = node;
    basis.visible = node.height + node.rows;
    basis.vectors = reserve(node.height > 0 ? <f64>node.size * <f64>(basis.visible + node.size) : 0);
    basis.owners = Indices.filled(node.size, NONE);
    basis.clear();
    return basis;
  }

  clear(): void {
    for (let s = 0; s < this.node.size; s++) this.owners[s] = NONE;
    this.width = this.visible;
    this.hasDependent = false;
    this.removals = 0;
  }

  vector(p: i32): usize {
    return at(this.vectors, p * (this.visible + this.node.size));
  }

  /** Appends entry i to the k members, and writes its k + 1 entries of the triangular factor. */
  add(i: i32, k: i32, row: usize): void {
    const node = this.node;
    const own = this.vector(k);
    let slot = 0;
    while (this.owners[slot] !== NONE) slot++;
    this.owners[slot] = i;
    if (this.visible + slot === this.width) {
      for (let p = 0; p < k; p++) set(this.vector(p), this.width, 0);
      this.width++;
    }
    fill(this.width, 0, own);
    copy(node.height, node.factorColumn(i), own);
    copy(node.rows, node.column(i), at(own, node.height));
    set(own, this.visible + slot, DEPENDENT);
    fill(k, 0, row);
    for (let pass = 0; pass < 2; pass++) {
      for (let p = 0; p < k; p++) {
        const part = dot(this.width, this.vector(p), own);
        axpy(this.width, -part, this.vector(p), own);
        set(row, p, get(row, p) + part);
      }
    }
    if (2 * dot(this.visible, own, own) < dot(this.width, own, own)) {
      // What is left of the column is rounding, and a step along it would fit the residual with that.
      fill(this.visible, 0, own);
      this.hasDependent = true;
    }
    set(row, k, sqrt(dot(this.width, own, own)));
    scale(this.width, 1 / get(row, k), own, own);
    node.work += 4 * k * this.width;
  }

  /** Follows the factor, from which entry i at place p has gone by the rotations `turns`, leaving `count` members. */
  remove(i: i32, p: i32, count: i32, turns: usize): void {
    for (let q = p; q < count; q++)
      rotate(this.width, get(turns, 2 * q), get(turns, 2 * q + 1), this.vector(q), this.vector(q + 1));
    for (let s = 0; s < this.width - this.visible; s++) if (this.owners[s] === i) this.owners[s] = NONE;
    this.removals++;
    this.node.work += 3 * (count - p) * this.width;
  }
}
