// The folds of a cross-validation. They share the columns, and differ in the weights on the rows.

import { isList, readIndices, requireLength } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { readNumber } from '../../input/options.js';
import { Columns, type Design } from '../../linalg/columns.js';
import { cholesky, symmetricGemm } from '../../linalg/dense.js';
import { beforeDeadline } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import { filled, Ints, type Mat, mat, scoped, type Vec, zeros } from '../../wasm/index.js';
import { dealt } from '../folds.js';

const TUNING = {
  count: 10,
  /** Least squares are reduced with this many rows for each column, unless the folds' factors would outgrow A that often. */
  tall: 4,
  /** The share of the whole Gram matrix's diagonal that keeps each part's definite. */
  ridge: 1e-12,
};

/** The weights of its rows add up to 1, and so do those of the rows that it holds out, which are a `share` of all. */
export interface Sample extends Design {
  weights: Vec;
  heldOut: Vec;
  share: number;
}

/** The rows of each fold. `labels` are those of a binomial family. */
export function readFolds(given: unknown, rows: number, labels: Float64Array | undefined): number[][] {
  const folds = isList(given)
    ? readIndices(given, 'folds')
    : dealt(
        given === undefined
          ? Math.min(TUNING.count, rows)
          : readNumber(given, 'folds', { integer: true, atLeast: 2, atMost: rows }),
        rows,
        labels,
      );
  requireLength(folds, rows, 'folds');
  const members = new Map<number, number[]>();
  for (const [i, fold] of folds.entries()) members.get(fold)?.push(i) ?? members.set(fold, [i]);
  if (members.size < 2)
    throw new InputError('fitRegression needs at least two folds, each with a row, or else a single lambda');
  const ones = labels?.reduce((total, label) => total + label) ?? 0;
  for (const [fold, own] of labels ? members : []) {
    const left = own.reduce((total, i) => total - (labels as Float64Array)[i], ones);
    if (left === 0 || left === rows - own.length)
      throw new InputError(
        `fold ${fold} holds every row of class ${Number(left === 0)}, which leaves one class to learn from; spread it over two folds, or give a single lambda`,
      );
  }
  return [...members.values()];
}

/**
 * The Gram matrix of [unit A b] is formed once for each fold, and the training rows have the sum less that. A fold's rows
 * become those of the two Cholesky factors, which give the same sums of squares.
 */
function reduced({ columns, b, unit }: Design, folds: number[][]): Sample[] {
  const [dense, m, width] = [columns.dense as Mat, b.length, columns.count + 2];
  const lineOf = (j: number): Vec => (j === 0 ? (unit ?? b) : j === width - 1 ? b : dense.row(j - 1));
  const total = mat(width, width).fill(0);
  const grams = folds.map((own) => {
    const gram = mat(width, width);
    scoped(() => {
      const [positions, block] = [Ints.from(own), mat(width, own.length)];
      for (let j = 0; j < width; j++) lineOf(j).gathered(positions, block.row(j));
      if (!unit) block.row(0).fill(1);
      symmetricGemm(1, block, block, 'NT', 0, gram);
    });
    total.add(gram);
    return gram;
  });
  const ridge = total.diagonal().scale(TUNING.ridge).replaceZeros(Number.MIN_VALUE);
  return [mat(width, width).fill(0), ...grams].map((gram, k) => {
    const [lines, size] = [mat(width, 2 * width).fill(0), folds[k - 1]?.length ?? 0];
    for (const [side, part] of [total.minus(gram), gram].entries()) {
      cholesky(part.setDiagonal(part.diagonal().add(ridge)));
      for (let j = 0; j < width; j++)
        lines
          .row(j)
          .slice(side * width)
          .set(part.row(j).slice(0, j + 1));
    }
    const weights = zeros(2 * width).set(filled(width, 1 / (m - size)));
    const heldOut = filled(2 * width, 1 / size).set(zeros(width));
    const own = new Columns(lines.rowRange(1, width - 1), 2 * width);
    return { columns: own, b: lines.row(width - 1), unit: unit && lines.row(0), weights, heldOut, share: size / m };
  });
}

/** All the rows, and then those that each fold leaves. They live in the caller's scope. */
export function samplesOf(design: Design, folds: number[][], isLogistic: boolean, run: Run): Sample[] {
  const [{ dense, count }, m] = [design.columns, design.b.length];
  const isTall = m >= TUNING.tall * (count + 2) && folds.length * count <= TUNING.tall * m;
  const parts = folds.length > 0 ? folds : [[...Array(m).keys()]];
  const fewer = dense && isTall && !isLogistic && beforeDeadline(run, () => reduced(design, parts));
  if (fewer) return fewer.slice(0, folds.length + 1);
  return [[], ...folds].map((own) => {
    const heldOut = zeros(m).scatter(Ints.from(own), filled(own.length, 1 / own.length));
    return { ...design, weights: filled(m, 1 / (m - own.length)).zeroWhere(heldOut), heldOut, share: own.length / m };
  });
}
