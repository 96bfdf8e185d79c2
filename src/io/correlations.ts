// What a file of correlations may hold instead: percentages, covariances, or a variable that is all blanks.
// Nothing here needs Node.

import { namesOf } from './align.js';
import type { LabelledMatrix, Request, Source } from './source.js';
import { alignSquare, completeSquare, fillSymmetric } from './symmetric.js';

/** Beyond `rounding` of its range an entry draws a note, and beyond `far` a warning. */
const EXCESS = { rounding: 1e-6, diagonal: 0.05, far: 0.5 };
const NAMED = 8;

const diagonalOf = (matrix: LabelledMatrix): number[] =>
  Array.from({ length: matrix.rows }, (_, i) => matrix.get(i, i)).filter((value) => !Number.isNaN(value));

/** A diagonal of 100, or a blank one among entries that are mostly too large for correlations. */
function isPercent(matrix: LabelledMatrix): boolean {
  const diagonal = diagonalOf(matrix);
  if (diagonal.length > 0) return diagonal.every((value) => Math.abs(value - 100) <= 1);
  const sizes = matrix.data.map(Math.abs).filter((size) => size > 0);
  return sizes.every((size) => size <= 100) && 2 * sizes.filter((size) => size > 1 + EXCESS.far).length > sizes.length;
}

function remarkOnRange({ matrix, locate }: Source, { name, remarks }: Request): void {
  const { rows: n, data } = matrix;
  const diagonal = diagonalOf(matrix);
  const astray = diagonal.findIndex((value) => Math.abs(value - 1) > EXCESS.diagonal);
  if (astray >= 0) {
    const advice = diagonal.every((value) => value === 0)
      ? 'If these are distances, use dualprox embed'
      : 'If this is a covariance matrix, use dualprox covariance: its entries were not rescaled';
    remarks.warnings.push(
      `${locate(astray, astray)} holds ${diagonal[astray]}, where a correlation matrix has 1. ${advice}`,
    );
    return;
  }
  let [worst, excess] = [0, 0];
  for (let k = 0; k < data.length; k++)
    if (Math.abs(data[k]) - 1 > excess) [worst, excess] = [k, Math.abs(data[k]) - 1];
  for (const [i, value] of diagonal.entries()) if (1 - value > excess) [worst, excess] = [i * n + i, 1 - value];
  const remark = `${locate(Math.floor(worst / n), worst % n)} holds ${data[worst]}, which no correlation matrix has there`;
  if (excess > EXCESS.far)
    remarks.warnings.push(`${remark}. If ${name} is in percent, its diagonal must be 100 or blank`);
  else if (excess > EXCESS.rounding) remarks.notes.push(remark);
}

/** Such as "A, B and 12 more". Without names, the indices count from 1. */
export function listLabels(indices: readonly number[], names: string[] | undefined): string {
  const listed = indices.slice(0, NAMED).map((i) => names?.[i] ?? `number ${i + 1}`);
  return listed.join(', ') + (indices.length > NAMED ? ` and ${indices.length - NAMED} more` : '');
}

/** Warns of the variables whose every `noun` is missing. */
export function warnOfIsolated(matrix: LabelledMatrix, noun: string, { name, remarks }: Request): void {
  const { rows: n, data } = matrix;
  const isIsolated = (i: number): boolean =>
    data.subarray(i * n, (i + 1) * n).every((value, j) => j === i || Number.isNaN(value));
  const isolated = [...Array(n > 1 ? n : 0).keys()].filter(isIsolated);
  if (isolated.length > 0)
    remarks.warnings.push(
      `${name}: no ${noun} of ${listLabels(isolated, namesOf(matrix))} is known, so the answer says nothing about ${isolated.length > 1 ? 'them' : 'it'}`,
    );
}

/** Exactly symmetric, with a unit diagonal and every entry in range. This one pass spares a large matrix four others. */
function isUnremarkable({ rows: n, data }: LabelledMatrix): boolean {
  for (let first = 0; first < n; first += 32) {
    for (let i = first; i < n; i++) {
      for (let j = first, end = Math.min(i + 1, first + 32); j < end; j++) {
        const value = data[i * n + j];
        if (i === j ? value !== 1 : value !== data[j * n + i] || Math.abs(value) > 1) return false;
      }
    }
  }
  return true;
}

/** A symmetric matrix on the scale of correlations, with a warning for whatever suggests that it is something else. */
export function asCorrelations(read: Source, request: Request): Source {
  const aligned = alignSquare(read, request);
  if (isUnremarkable(aligned.matrix)) return aligned;
  const source = completeSquare(aligned, request);
  const { matrix } = source;
  if (isPercent(matrix)) {
    // Through the decimal form, so that 12.3 becomes exactly 0.123.
    matrix.data.set(matrix.data.map((value) => Number((value / 100).toPrecision(15))));
    request.remarks.warnings.push(`${request.name}: the correlations are in percent, and were divided by 100`);
  }
  if (fillSymmetric(source, request) > 0) warnOfIsolated(matrix, 'correlation', request);
  remarkOnRange(source, request);
  return source;
}
