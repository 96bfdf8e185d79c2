// Symmetric matrices of which only one triangle was written.
import { Matrix } from '../../input/matrix.js';
import { fillMatrix, type LabelledMatrix, labelled, type Request, type Source } from '../source.js';

type Side = 'lower' | 'upper';

function allOnSide({ rows, cols, data }: Matrix, side: Side, test: (value: number) => boolean): boolean {
  for (let i = 0; i < rows; i++) {
    const [from, to] = side === 'lower' ? [0, Math.min(i, cols)] : [i + 1, cols];
    for (let j = from; j < to; j++) if (!test(data[i * cols + j])) return false;
  }
  return true;
}

/** The side that is filled, if the other is blank. */
function filledSide(matrix: Matrix, isBlank: (value: number) => boolean): Side | undefined {
  const lower = allOnSide(matrix, 'lower', isBlank);
  return lower === allOnSide(matrix, 'upper', isBlank) ? undefined : lower ? 'upper' : 'lower';
}

function mirror({ matrix, locate }: Source, side: Side): Source {
  const { rows: n, data } = matrix;
  const isCopy = (i: number, j: number): boolean => (side === 'lower' ? j > i : j < i);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) if (isCopy(i, j)) data[i * n + j] = data[j * n + i];
  return { matrix, locate: (i, j) => (isCopy(i, j) ? locate(j, i) : locate(i, j)) };
}

/** All the names, if the labels or the shape show that a row or a column of the triangle was left out. */
function namesOfStrictTriangle({ rows, cols, rowLabels, colLabels }: LabelledMatrix, side: Side): string[] | undefined {
  const [full, shifted] = side === 'lower' ? [colLabels, rowLabels] : [rowLabels, colLabels];
  if (!shifted) return side === 'lower' && rows < cols ? full : undefined;
  const fits = full && full.length >= shifted.length && full.slice(1).every((label, k) => label === shifted[k]);
  return fits && full[0] !== shifted[0] ? [full[0], ...shifted] : undefined;
}

/** A lower triangle whose first row is empty may have left out its last column, which is empty too. */
function withLastColumn(source: Source): Source {
  const { rows: n, cols, data, rowLabels, colLabels } = source.matrix;
  if (n !== cols + 1 || !data.subarray(0, cols).every(Number.isNaN)) return source;
  const matrix = fillMatrix(n, n, false, (k) => (k % n < cols ? data[k - Math.floor(k / n)] : Number.NaN));
  return { ...source, matrix: labelled(matrix, rowLabels, colLabels && (rowLabels ?? [...colLabels, ''])) };
}

/** The names where the header only numbers the columns of a lower triangle, and so has the first variable's alone. */
const withFirstName = ({ rowLabels, colLabels }: LabelledMatrix, side: Side): string[] | undefined =>
  rowLabels &&
  colLabels &&
  (side === 'lower' ? [colLabels[0], ...rowLabels] : [...rowLabels, colLabels[colLabels.length - 1]]);

/** Gives a triangle written without its diagonal the row and column that it lacks. The diagonal is missing. */
function addDiagonal({ matrix, locate }: Source, side: Side, names: string[] | undefined): Source {
  const n = Math.min(matrix.rows, matrix.cols) + 1;
  const [down, across] = side === 'lower' ? [1, 0] : [0, 1];
  const full = new Matrix(n, n, new Float64Array(n * n).fill(Number.NaN));
  for (let i = 0; i < n - 1; i++)
    full.data.set(matrix.data.subarray(i * matrix.cols, i * matrix.cols + n - 1), (i + down) * n + across);
  return {
    matrix: labelled(full, names, names),
    locate: (i, j) => locate(Math.max(i - down, 0), Math.max(j - across, 0)),
  };
}

const TO_BE_SURE = 'set the triangle option (--triangle) to full or strict to be sure';

/** How far a computed diagonal may be from its value: as a share of 1 or 100, or of the largest distance. */
const NEAR = 1e-3;

/** Whether the entries where the diagonal would be are something else. Only an exact diagonal is beyond doubt. */
function guessStrict(matrix: Matrix, { name, diagonal, remarks }: Request): boolean {
  const apparent = Array.from({ length: matrix.rows }, (_, i) => matrix.get(i, i)).filter(
    (value) => !Number.isNaN(value),
  );
  const largest = matrix.data.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  const expected = diagonal === 1 && largest > 50 && largest < 101 ? 100 : (diagonal as number);
  if (apparent.every((value) => Math.abs(value - expected) <= 1e-12 * (expected || largest))) return false;
  const isNear = (value: number): boolean => Math.abs(value - expected) <= NEAR * (expected || NEAR * largest);
  const isCovariance =
    diagonal === 1 &&
    expected === 1 &&
    largest > 1 &&
    apparent.every((value) => value > 0) &&
    apparent.includes(largest);
  const isStrict = !isCovariance && 2 * apparent.filter(isNear).length <= apparent.length;
  const order = matrix.rows + Number(isStrict);
  const advice =
    diagonal === 1 && isStrict && holdsVariances(matrix) ? '. If these are covariances, use dualprox covariance' : '';
  remarks.warnings.push(
    `${name}: the triangle was read as ${order}×${order}, ${isStrict ? 'written without' : 'with'} its diagonal; ${TO_BE_SURE}${advice}`,
  );
  return isStrict;
}

/** Whether the entries where the diagonal would be could be the variances of the others. */
function holdsVariances(matrix: Matrix): boolean {
  const { rows: n, data } = matrix;
  return data.every(
    (value, k) =>
      !(value ** 2 > data[(k % n) * (n + 1)] * data[Math.floor(k / n) * (n + 1)]) && !(k % (n + 1) === 0 && value < 0),
  );
}

function lacksDiagonal(matrix: LabelledMatrix, request: Request): boolean {
  const { triangle, order, diagonal } = request;
  if (matrix.rows !== matrix.cols || (matrix.rowLabels && matrix.colLabels?.includes(matrix.rowLabels[0])))
    return false;
  if (order !== undefined) return matrix.rows === order - 1;
  if (triangle) return triangle === 'strict';
  if (Number.isNaN(diagonal) && !holdsVariances(matrix))
    request.remarks.warnings.push(
      `${request.name}: the triangle was read as ${matrix.rows}×${matrix.rows}, with its diagonal, though that is too small for its variances; ${TO_BE_SURE}`,
    );
  return (diagonal === 0 || diagonal === 1) && guessStrict(matrix, request);
}

/** Where most rows reach the diagonal, one that does not has probably lost a cell, which shifts its values. */
function doubtShortRow({ matrix, locate }: Source, side: Side, { remarks }: Request): void {
  const short = [...Array(matrix.rows).keys()].filter((i) => Number.isNaN(matrix.get(i, i)));
  const isFilled = (i: number): boolean =>
    Number.isFinite(side === 'lower' ? i > 0 && matrix.get(i, i - 1) : i + 1 < matrix.cols && matrix.get(i, i + 1));
  const [i] = 2 * short.length <= matrix.rows ? short.filter(isFilled) : [];
  if (i !== undefined)
    remarks.warnings.push(
      `${locate(i, i)}: this row does not reach the diagonal, so its values may be in the wrong columns`,
    );
}

/** Mirrors a triangle whose other half is empty. */
export function completeTriangle(given: Source, request: Request): Source {
  const side =
    Math.abs(given.matrix.rows - given.matrix.cols) <= 1 ? filledSide(given.matrix, Number.isNaN) : undefined;
  if (!side || request.isRectangular) return given;
  const source = withLastColumn(given);
  const { matrix } = source;
  const { rows, cols, rowLabels, colLabels } = matrix;
  const names = namesOfStrictTriangle(matrix, side);
  const isStrict = names !== undefined || lacksDiagonal(matrix, request);
  const isShuffled = rowLabels?.some((label, i) => label !== colLabels?.[i] && colLabels?.includes(label));
  if (!isStrict && (rows !== cols || isShuffled)) return source;
  if (!isStrict) doubtShortRow(source, side, request);
  request.remarks.notes.push(
    `only the ${side} triangle of ${request.name} is filled${isStrict ? ', without its diagonal,' : ','} and it was mirrored`,
  );
  return mirror(isStrict ? addDiagonal(source, side, names ?? withFirstName(matrix, side)) : source, side);
}

/** For a matrix known to be symmetric, a triangle of zeros was not filled in either. */
export function completeZeroTriangle(source: Source, { name, remarks }: Request): Source {
  const { matrix } = source;
  const side = matrix.rows > 2 ? filledSide(matrix, (value) => value === 0) : undefined;
  if (!side || allOnSide(matrix, side, (value) => !value)) return source;
  remarks.warnings.push(
    `${name}: one triangle is all zeros, so it was replaced by the mirror image of the ${side} one`,
  );
  return mirror(source, side);
}
