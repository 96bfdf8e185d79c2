// ½ Σ squaresᵢⱼ (Xᵢⱼ − Zᵢⱼ)² over all of X = L Rᵀ. With S = squares ∘ (X − Z), the gradient in L is S R, and a product
// with the Hessian is S δR + (squares ∘ δX) R. Without weights, X is never formed and each costs one product with Z.

import { gemm, product } from '../../linalg/dense.js';
import { EPSILON, kernel, type Mat, mat, scoped, type Vec, zeros } from '../../wasm/index.js';
import type { Term } from './riemannian.js';

/** A value below this share of ‖Z‖² has lost too many digits, and is summed entry by entry. */
const CANCELLING = 1e-3;

/** The left factor's columns, as rows, and the right one's. They are one matrix if L = R. */
type Columns = readonly [Mat, Mat];

export interface DenseData {
  z: Mat;
  squares?: Mat;
  /** Set if L = R. Then z and the squares must be symmetric. */
  symmetric: boolean;
  /** The last columns of F that have no part in X. With any, there must be weights. */
  spare?: number;
}

/** How F holds the two factors. Side 0 is the left one, and side 1 the right one if that is another. */
class Sides {
  readonly each: number[];
  /** How many times each side occurs in X. */
  readonly times: number;

  constructor(private readonly data: DenseData) {
    this.each = data.symmetric ? [0] : [0, 1];
    this.times = data.symmetric ? 2 : 1;
  }

  rowsOf(F: Mat, side: number): Mat {
    const { z, symmetric } = this.data;
    return side === 0 || symmetric ? F.rowRange(0, z.rows) : F.rowRange(z.rows, z.rows + z.cols);
  }

  columnsOf(F: Mat, allocate = mat): Columns {
    const [left, right = left] = this.each.map((side) => {
      const rows = this.rowsOf(F, side);
      return rows.transposed(allocate(rows.cols, rows.rows)).rowRange(0, F.cols - (this.data.spare ?? 0));
    });
    return [left, right];
  }

  /** Adds to each side's rows of `out` what `write` adds to their columns. */
  addTo(out: Mat, write: (side: number, columns: Mat) => void): void {
    for (const side of this.each) {
      const rows = this.rowsOf(out, side);
      const columns = zeros(rows.length).asMatrix(rows.cols, rows.rows);
      write(side, columns.rowRange(0, out.cols - (this.data.spare ?? 0)));
      rows.add(columns.transposed(), this.times);
    }
  }

  blocksOf(F: Mat, blocks: Vec, side: number): Mat {
    const all = blocks.asMatrix(blocks.length / F.cols ** 2, F.cols ** 2);
    return this.data.symmetric ? all : this.rowsOf(all, side);
  }

  /**
   * Adds `gram` + η I to each block of a side. A semidefinite X may not need all its rank. Columns of F then vanish, and
   * S alone gives them a curvature, so η is the typical eigenvalue of an S of this norm (Zhang, Fattahi and Zhang).
   */
  addToBlocks(F: Mat, blocks: Vec, side: number, slopeNorm: number, gram = mat(F.cols, F.cols).fill(0)): void {
    const block = gram.clone().addDiagonal(this.data.symmetric ? slopeNorm / Math.sqrt(F.rows) : 0);
    this.blocksOf(F, blocks, side).addBroadcast(undefined, block.scale(this.times));
  }
}

/** How a matrix like Z meets the columns of the side opposite. */
const layoutOf = (side: number): 'NT' | 'NN' => (side === 0 ? 'NT' : 'NN');

/** out = X − Z */
const residualOf = ([left, right]: Columns, z: Mat, out: Mat): Mat => gemm(1, left, right, 'TN', 0, out).subtract(z);

function plainMisfit(z: Mat, sides: Sides): Term {
  const size = z.dot(z);
  return {
    cost: 2 * z.length * sides.each.length,
    isUniform: sides.each.length === 1,
    at(F, store) {
      const columns = sides.columnsOf(F, (rows, cols) => store.mat(rows, cols));
      const grams = columns.map((own) => gemm(1, own, own, 'NT', 0, store.mat(F.cols, F.cols)));
      const image = gemm(1, columns[1], z, 'NT', 0, store.mat(F.cols, z.rows));
      const expanded = (grams[0].dot(grams[1]) + size) / 2 - columns[0].dot(image);
      const cancels = !(expanded > CANCELLING * size);
      const value = cancels ? scoped(() => residualOf(columns, z, mat(z.rows, z.cols)).norm() ** 2 / 2) : expanded;
      return {
        value,
        roundoffFloor: EPSILON ** 2 * size * (cancels ? 1 : size / expanded),
        addGradient: (out) =>
          scoped(() =>
            sides.addTo(out, (side, sum) => {
              if (side === 0) sum.subtract(image);
              else gemm(-1, columns[0], z, 'NN', 1, sum);
              gemm(1, grams[1 - side], columns[side], 'NN', 1, sum);
            }),
          ),
        expand(exact, blocks) {
          for (const side of sides.each) sides.addToBlocks(F, blocks, side, Math.sqrt(2 * value), grams[1 - side]);
          return (V, out) =>
            scoped(() => {
              const moves = sides.columnsOf(V);
              sides.addTo(out, (side, sum) => {
                const crossed = product(columns[1 - side], moves[1 - side], 'NT');
                if (exact) {
                  crossed.add(crossed.transposed());
                  gemm(-1, moves[1 - side], z, layoutOf(side), 1, sum);
                }
                gemm(1, grams[1 - side], moves[side], 'NN', 1, sum);
                gemm(1, crossed, columns[side], 'NN', 1, sum);
              });
            });
        },
      };
    },
  };
}

function weightedMisfit({ z, spare = 0 }: DenseData, squares: Mat, sides: Sides): Term {
  const roundoffFloor = EPSILON ** 2 * z.weightedSquares(squares);

  function addBlocks(F: Mat, slopeNorm: number, blocks: Vec): void {
    for (const side of sides.each) {
      const partners = sides.rowsOf(F, 1 - side);
      const outers = mat(partners.rows, F.cols * F.cols);
      kernel.rowOuters(partners.rows, F.cols, F.cols - spare, partners.at, outers.at);
      gemm(sides.times, squares, outers, side === 0 ? 'NN' : 'TN', 1, sides.blocksOf(F, blocks, side));
      sides.addToBlocks(F, blocks, side, slopeNorm);
    }
  }

  function addProduct(columns: Columns, slopes: Mat | undefined, V: Mat, out: Mat): void {
    const moves = sides.columnsOf(V);
    const change = gemm(1, columns[0], moves[1], 'TN', 1, product(moves[0], columns[1], 'TN')).multiply(squares);
    sides.addTo(out, (side, sum) => {
      if (slopes) gemm(1, moves[1 - side], slopes, layoutOf(side), 1, sum);
      gemm(1, columns[1 - side], change, layoutOf(side), 1, sum);
    });
  }

  return {
    cost: 8 * z.length * sides.each.length,
    at(F, store) {
      const columns = sides.columnsOf(F, (rows, cols) => store.mat(rows, cols));
      const slopes = residualOf(columns, z, store.mat(z.rows, z.cols));
      const value = slopes.weightedSquares(squares) / 2;
      slopes.multiply(squares);
      return {
        value,
        roundoffFloor,
        addGradient: (out) =>
          scoped(() => sides.addTo(out, (side, sum) => gemm(1, columns[1 - side], slopes, layoutOf(side), 1, sum))),
        expand(exact, blocks) {
          scoped(() => addBlocks(F, slopes.norm(), blocks));
          return (V, out) => scoped(() => addProduct(columns, exact ? slopes : undefined, V, out));
        },
      };
    },
  };
}

export function denseMisfit(data: DenseData): Term {
  const sides = new Sides(data);
  return data.squares ? weightedMisfit(data, data.squares, sides) : plainMisfit(data.z, sides);
}
