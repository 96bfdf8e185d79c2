// Symmetric matrices of which only one triangle was written.
import { Matrix } from '../../input/matrix.js';
import { type LabelledMatrix, labelled, type Source } from '../source.js';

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

function mirror({ matrix, notes, locate }: Source, side: Side, blank: string): Source {
  const { rows: n, data } = matrix;
  const isCopy = (i: number, j: number): boolean => (side === 'lower' ? j > i : j < i);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) if (isCopy(i, j)) data[i * n + j] = data[j * n + i];
  const note = `only the ${side} triangle is filled (the other is ${blank}), and it was mirrored`;
  return { matrix, notes: [...notes, note], locate: (i, j) => (isCopy(i, j) ? locate(j, i) : locate(i, j)) };
}

/** All the names, if the labels show that the first row or the first column of the triangle was left out. */
function namesOfStrictTriangle({ rowLabels, colLabels }: LabelledMatrix, side: Side): string[] | undefined {
  const [full, shifted] = side === 'lower' ? [colLabels, rowLabels] : [rowLabels, colLabels];
  const fits = full && shifted && full.slice(1).every((label, k) => label === shifted[k]) && full[0] !== shifted[0];
  return fits ? [full[0], ...shifted] : undefined;
}

/** Gives a triangle written without its diagonal the row and column that it lacks. */
function addDiagonal(
  { matrix, notes, locate }: Source,
  side: Side,
  names: string[] | undefined,
  diagonal: number,
): Source {
  const n = Math.min(matrix.rows, matrix.cols) + 1;
  const [down, across] = side === 'lower' ? [1, 0] : [0, 1];
  const full = new Matrix(n, n, new Float64Array(n * n).fill(Number.NaN));
  for (let i = 0; i < n - 1; i++)
    full.data.set(matrix.data.subarray(i * matrix.cols, i * matrix.cols + n - 1), (i + down) * n + across);
  for (let i = 0; i < n; i++) full.data[i * (n + 1)] = diagonal;
  const note = 'the triangle was written without its diagonal';
  return {
    matrix: labelled(full, names, names),
    notes: [...notes, note],
    locate: (i, j) => locate(Math.max(i - down, 0), Math.max(j - across, 0)),
  };
}

/** Mirrors a triangle whose other half is empty. `diagonal` is what the diagonal should hold, if that is known. */
export function completeTriangle(source: Source, diagonal: number | undefined): Source {
  const { matrix } = source;
  const side = Math.abs(matrix.rows - matrix.cols) <= 1 ? filledSide(matrix, Number.isNaN) : undefined;
  if (!side) return source;
  const names = namesOfStrictTriangle(matrix, side);
  const apparent = Array.from({ length: Math.min(matrix.rows, matrix.cols) }, (_, i) => matrix.get(i, i));
  const isOffDiagonal = (value: number): boolean => (diagonal === 0 ? value > 0 : Math.abs(value) < 1);
  const unnamed = !(matrix.rowLabels && matrix.colLabels) && matrix.rows === matrix.cols;
  if (names || (diagonal !== undefined && unnamed && apparent.every(isOffDiagonal))) {
    return mirror(addDiagonal(source, side, names, diagonal ?? Number.NaN), side, 'empty');
  }
  return matrix.rows === matrix.cols ? mirror(source, side, 'empty') : source;
}

/** For a matrix known to be symmetric, a triangle of zeros was not filled in either. */
export function completeZeroTriangle(source: Source): Source {
  const side = source.matrix.rows > 2 ? filledSide(source.matrix, (value) => value === 0) : undefined;
  return side ? mirror(source, side, 'zero') : source;
}
