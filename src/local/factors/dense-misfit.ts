// ½ Σ squaresᵢⱼ (Xᵢⱼ − Zᵢⱼ)² over all of X = L Rᵀ. With S = squares ∘ (X − Z), the gradient in L is S R, and a product
// with the Hessian is S δR + (squares ∘ δX) R. Without weights the second part never leaves the factors.

import { gemm, product, transpose } from '../../linalg/dense.js';
import { axpy, dot, EPSILON, multiply, weightedSquares, zeros } from '../../linalg/vector.js';
import { NONE } from '../../wasm/address.js';
import { kernel, type Mat, mat, scoped, type Vec } from '../../wasm/arena.js';
import type { Term } from './fit.js';

/** The rows of F that are one factor, those of the other, and how S meets the other. */
interface Side {
  own: [number, number];
  other: [number, number];
  layout: 'NT' | 'NN';
}

export interface DenseData {
  z: Mat;
  squares?: Mat;
  /** Set if L = R. Then z and the squares must be symmetric. */
  symmetric: boolean;
  /** The last columns of F that have no part in X. With any, there must be weights. */
  spare?: number;
}

export function denseMisfit({ z, squares, symmetric, spare = 0 }: DenseData): Term {
  const left: Side['own'] = [0, z.rows];
  const right: Side['own'] = symmetric ? left : [z.rows, z.rows + z.cols];
  const sides: Side[] = [{ own: left, other: right, layout: 'NT' }];
  if (!symmetric) sides.push({ own: right, other: left, layout: 'NN' });
  const times = symmetric ? 2 : 1;
  const dust = EPSILON ** 2 * (squares ? weightedSquares(z, squares) : dot(z, z));
  const columnsOf = (F: Mat, range: Side['own']): Mat => transpose(F.rowRange(...range)).rowRange(0, F.cols - spare);

  /** Adds to each side's rows of `out` what `write` gives for their columns. */
  function addBySide(out: Mat, write: (side: Side, columns: Mat) => void): void {
    for (const side of sides) {
      const rows = out.rowRange(...side.own);
      const columns = zeros(rows.length).asMatrix(rows.cols, rows.rows);
      write(side, columns.rowRange(0, out.cols - spare));
      axpy(times, transpose(columns), rows);
    }
  }

  function addBlocks(F: Mat, blocks: Vec): void {
    const size = F.cols * F.cols;
    for (const { own, other, layout } of sides) {
      const [partners, out] = [F.rowRange(...other), blocks.asMatrix(F.rows, size).rowRange(...own)];
      const outers = mat(squares ? partners.rows : 1, size);
      if (squares) {
        kernel.rowOuters(partners.rows, F.cols, F.cols - spare, partners.at, outers.at);
        gemm(times, squares, outers, layout === 'NT' ? 'NN' : 'TN', 1, out);
      } else {
        gemm(times, partners, partners, 'TN', 0, outers.asMatrix(F.cols, F.cols));
        kernel.addBroadcast(out.rows, size, NONE, outers.at, out.at);
      }
    }
  }

  function addProduct(F: Mat, slopes: Mat | undefined, V: Mat, out: Mat): void {
    const change = squares && product(columnsOf(V, left), columnsOf(F, right), 'TN');
    if (change) {
      gemm(1, columnsOf(F, left), columnsOf(V, right), 'TN', 1, change);
      multiply(squares, change, change);
    }
    addBySide(out, ({ own, other, layout }, columns) => {
      const [partners, moves] = [columnsOf(F, other), columnsOf(V, other)];
      if (slopes) gemm(1, moves, slopes, layout, 1, columns);
      if (change) return gemm(1, partners, change, layout, 1, columns);
      gemm(1, product(partners, partners, 'NT'), symmetric ? moves : columnsOf(V, own), 'NN', 1, columns);
      gemm(1, product(partners, moves, 'NT'), symmetric ? partners : columnsOf(F, own), 'NN', 1, columns);
    });
  }

  return {
    cost: 2 * z.length * sides.length * (squares ? 4 : 1),
    at(F, store) {
      const slopes = store.mat(z.rows, z.cols);
      scoped(() => gemm(1, columnsOf(F, left), columnsOf(F, right), 'TN', 0, slopes));
      axpy(-1, z, slopes);
      const value = (squares ? weightedSquares(slopes, squares) : dot(slopes, slopes)) / 2;
      if (squares) multiply(squares, slopes, slopes);
      return {
        value,
        dust,
        addGradient: (out) =>
          scoped(() =>
            addBySide(out, ({ other, layout }, columns) => gemm(1, columnsOf(F, other), slopes, layout, 1, columns)),
          ),
        expand(exact, blocks) {
          scoped(() => addBlocks(F, blocks));
          return (V, out) => scoped(() => addProduct(F, exact ? slopes : undefined, V, out));
        },
      };
    },
  };
}
