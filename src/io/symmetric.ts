// Checks on a file that should hold a correlation or distance matrix. Nothing here needs Node.

import { matchLabels, reorder } from './align.js';
import { counted, fail, type LabelledMatrix, type Request, type Source } from './source.js';
import { completeZeroTriangle } from './table/triangle.js';

/** Mirror entries that differ by more than this share of their scale are no rounding. */
const LARGE_ASYMMETRY = 0.01;
const PAIRS_ADVICE = 'if it is a list of pairs, add --pairs';

export const infiniteProblem = (value: number): string | false =>
  Math.abs(value) === Infinity && `${value} is not a finite number`;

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

/** Whether three columns could be two whole numbers that name a pair, and a value. */
function resemblesPairs({ rows, cols, data }: LabelledMatrix): boolean {
  if (cols !== 3 || !data.every((value, k) => k % 3 === 2 || (Number.isInteger(value) && value >= 0))) return false;
  return new Set(Array.from({ length: rows }, (_, i) => `${data[3 * i]} ${data[3 * i + 1]}`)).size > 0.9 * rows;
}

/** The pair of known mirror entries that differ most on their own scale. */
export function worstAsymmetry({ rows: n, data }: LabelledMatrix): { i: number; j: number; share: number } {
  const roots = Float64Array.from({ length: n }, (_, i) => Math.sqrt(Math.abs(data[i * n + i])));
  let worst = { i: 0, j: 0, share: 0 };
  // In strips, so that the mirror entries stay in cache.
  for (let first = 0; first < n; first += 32) {
    for (let i = first; i < n; i++) {
      for (let j = first; j < Math.min(i, first + 32); j++) {
        const below = data[i * n + j];
        const above = data[j * n + i];
        if (below === above) continue;
        const share = Math.abs(below - above) / Math.max(roots[i] * roots[j] || 0, Math.abs(below), Math.abs(above));
        if (share > worst.share) worst = { i, j, share };
      }
    }
  }
  return worst;
}

function requireSquare(matrix: LabelledMatrix, { name, diagonal, labels, pairs }: Request): void {
  const { rows, cols, rowLabels } = matrix;
  if (rows !== cols)
    fail(
      name,
      `the matrix must be square, but has ${rows} rows and ${cols} columns of numbers${cols <= 3 && rows > cols ? `; ${PAIRS_ADVICE}` : ''}`,
    );
  if (labels || pairs || rowLabels || !resemblesPairs(matrix) || worstAsymmetry(matrix).share < LARGE_ASYMMETRY) return;
  if (![0, 1, 2].every((i) => matrix.get(i, i) === diagonal))
    fail(
      name,
      `this is far from symmetric, and looks like a list of pairs; add --pairs, or --labels ${matrix.colLabels ? 'columns' : 'none'} if it is a matrix`,
    );
}

/** With its columns in the order of its rows. */
export function alignSquare(read: Source, request: Request): Source {
  const { rowLabels, colLabels } = read.matrix;
  requireSquare(read.matrix, request);
  return reorder(read, undefined, matchLabels(rowLabels, colLabels, 'the row and column labels', request));
}

/** With finite or missing entries. A triangle of zeros is filled in. */
export function completeSquare(aligned: Source, request: Request): Source {
  checkCells(aligned, infiniteProblem);
  return completeZeroTriangle(aligned, request);
}

/**
 * Fills a missing entry from its mirror image, or on the diagonal with what belongs there. Returns the number of pairs
 * still missing.
 */
export function fillSymmetric({ matrix, locate }: Source, { diagonal = Number.NaN, pairs, remarks }: Request): number {
  const { rows: n, data } = matrix;
  let missing = 0;
  let oneSided = 0;
  for (let k = 0; k < data.length; k++) {
    if (!Number.isNaN(data[k])) continue;
    const i = Math.floor(k / n);
    const j = k % n;
    data[k] = i === j ? diagonal : data[j * n + i];
    if (i !== j && Number.isNaN(data[k])) missing += 0.5;
    else if (i !== j) oneSided++;
  }
  if (oneSided > 0 && !pairs)
    remarks.notes.push(
      `${counted(oneSided, 'missing cell')} ${oneSided === 1 ? 'was' : 'were'} taken from across the diagonal`,
    );
  if (missing > 0) remarks.notes.push(`${2 * missing} cells (${counted(missing, 'pair')}) are missing values`);
  const { i, j, share } = worstAsymmetry(matrix);
  if (share > LARGE_ASYMMETRY)
    remarks.warnings.push(
      `${locate(j, i)} holds ${matrix.get(j, i)}, but its mirror image holds ${matrix.get(i, j)}; mirror entries are averaged`,
    );
  return missing;
}

export function asSymmetric(read: Source, request: Request): Source & { missing: number } {
  const source = completeSquare(alignSquare(read, request), request);
  return { ...source, missing: fillSymmetric(source, request) };
}
