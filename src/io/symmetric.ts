// Checks on a file that should hold a correlation or distance matrix. Nothing here needs Node.

import { describe } from '../input/errors.js';
import { fail, type LabelledMatrix, type Source } from './source.js';
import { completeZeroTriangle } from './table/triangle.js';

export const namesOf = ({ rowLabels, colLabels }: LabelledMatrix): string[] | undefined => rowLabels ?? colLabels;

/** The same names in another order would silently pair the wrong entries. */
export function requireSameOrder(
  first: string[] | undefined,
  second: string[] | undefined,
  where: string,
  what: string,
): void {
  const known = new Set(first);
  const k = second?.findIndex((label, i) => label !== first?.[i] && known.has(label)) ?? -1;
  if (k >= 0)
    fail(
      where,
      `${what} are in different orders: number ${k + 1} is ${describe(first?.[k])} in one and ${describe(second?.[k])} in the other`,
    );
}

/** Refuses the first entry for which `problem` has something to say. */
export function checkCells(
  { matrix, locate }: Source,
  problem: (value: number, onDiagonal: boolean) => string | false,
): void {
  const { rows, cols, data } = matrix;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) {
      const found = problem(data[i * cols + j], i === j);
      if (found) fail(locate(i, j), found);
    }
  }
}

/** Fills a missing entry from its mirror image, or on the diagonal with `diagonal`. Counts the pairs still missing. */
export function asSymmetric(read: Source, name: string, diagonal: number): Source & { missing: number } {
  const { rows: n, cols, data, rowLabels, colLabels } = read.matrix;
  if (n !== cols) fail(name, `the matrix must be square, but has ${n} rows and ${cols} columns of numbers`);
  requireSameOrder(rowLabels, colLabels, name, 'the row and column labels');
  const source = completeZeroTriangle(read);
  checkCells(source, (value) => Math.abs(value) === Infinity && `${value} is not a finite number`);
  let missing = 0;
  let oneSided = 0;
  for (let k = 0; k < data.length; k++) {
    if (!Number.isNaN(data[k])) continue;
    const i = Math.floor(k / n);
    const j = k % n;
    data[k] = i === j ? diagonal : data[j * n + i];
    if (Number.isNaN(data[k])) missing += 0.5;
    else if (i !== j) oneSided++;
  }
  if (oneSided > 0)
    source.notes.push(
      `${oneSided} missing ${oneSided === 1 ? 'cell was' : 'cells were'} taken from across the diagonal`,
    );
  if (missing > 0)
    source.notes.push(`${2 * missing} cells (${missing} ${missing === 1 ? 'pair' : 'pairs'}) are missing values`);
  return { ...source, missing };
}
