// Matrix Market: a banner, comments, the sizes, and then entries by coordinate or by columns.

import { describe } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { formatNumber } from './csv.js';
import { Listing } from './listing.js';
import { checkSize, fail, plainSource, type Request, type Source } from './source.js';
import { encodingOf, linesOf } from './text.js';

const MIRROR_SIGNS = new Map([
  ['general', 0],
  ['symmetric', 1],
  ['hermitian', 1],
  ['skew-symmetric', -1],
]);
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i;

export function parseNumber(field: string, where: string): number {
  if (NUMBER.test(field)) return Number(field.replace(/d/i, 'e'));
  if (/^[+-]?inf(inity)?$/i.test(field)) return field[0] === '-' ? -Infinity : Infinity;
  return /^[+-]?nan?$/i.test(field) ? Number.NaN : fail(where, `${describe(field)} is not a number`);
}

export function readMatrixMarket(bytes: Uint8Array, request: Request): Source | Listing {
  const { name } = request;
  const lines = linesOf(bytes, name, encodingOf(bytes, request));
  const [banner, object, format, field, symmetry = 'general'] = (lines.next().value as string)
    .trim()
    .toLowerCase()
    .split(/\s+/);
  const sign = MIRROR_SIGNS.get(symmetry);
  const coordinate = format === 'coordinate';
  if (field === 'complex') fail(`${name}, line 1`, 'the matrix is complex, and only real ones are supported');
  if (
    banner !== '%%matrixmarket' ||
    object !== 'matrix' ||
    !(coordinate || format === 'array') ||
    !['real', 'double', 'integer', 'unsigned-integer', ...(coordinate ? ['pattern'] : [])].includes(field) ||
    sign === undefined
  ) {
    fail(`${name}, line 1`, 'expected a banner such as "%%MatrixMarket matrix coordinate real general"');
  }
  let line = 1;
  const where = (column?: number): string => `${name}, line ${line}${column ? `, column ${column}` : ''}`;
  function nextFields(): string[] | undefined {
    for (let next = lines.next(); !next.done; next = lines.next()) {
      line++;
      const text = next.value.trim();
      if (text !== '' && text[0] !== '%') return text.split(/\s+/);
    }
    return undefined;
  }
  function take(count: number, what: string): string[] {
    const fields = nextFields() ?? fail(name, `the file is truncated: it ends before ${what}`);
    return fields.length === count ? fields : fail(where(), `expected ${count} fields, but found ${fields.length}`);
  }
  const integer = (text: string, column: number, least: number, most: number): number =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most
      ? Number(text)
      : fail(where(column), `${describe(text)} is not an integer from ${least} to ${most}`);

  const [rows, cols, listed] = take(coordinate ? 3 : 2, 'its sizes').map((text, k) =>
    integer(text, k + 1, 0, Number.MAX_SAFE_INTEGER),
  );
  if (!coordinate) checkSize(where(), rows, cols);
  if (sign !== 0 && rows !== cols) fail(where(), `a ${symmetry} matrix must be square`);
  const count = coordinate ? listed : sign === 0 ? rows * cols : (rows * (rows + sign)) / 2;
  if (2 * count > bytes.length) fail(where(), `the file is truncated: it is too short for ${count} entries`);
  const matrix = coordinate ? new Listing(name, rows, cols) : new Matrix(rows, cols);
  const put = (i: number, j: number, value: number): void => {
    if (matrix instanceof Listing) matrix.add(i, j, value);
    else matrix.data[i * cols + j] = value;
  };
  const sides = new Set<number>();
  const add = (i: number, j: number, value: number): void => {
    put(i, j, value);
    if (sign === 0 || i === j) return;
    if (sides.add(Math.sign(i - j)).size > 1)
      fail(where(), `a ${symmetry} file lists one triangle, but this entry is in the other`);
    put(j, i, sign * value);
  };
  const what = `all ${count} entries`;
  if (coordinate) {
    for (let k = 0; k < count; k++) {
      const fields = take(field === 'pattern' ? 2 : 3, what);
      add(
        integer(fields[0], 1, 1, rows) - 1,
        integer(fields[1], 2, 1, cols) - 1,
        field === 'pattern' ? 1 : parseNumber(fields[2], where(3)),
      );
    }
  } else {
    for (let j = 0; j < cols; j++) {
      for (let i = sign === 0 ? 0 : sign > 0 ? j : j + 1; i < rows; i++)
        add(i, j, parseNumber(take(1, what)[0], where(1)));
    }
  }
  if (nextFields()) fail(where(), `there are more than the ${count} entries declared`);
  return matrix instanceof Listing ? matrix : plainSource(name, matrix);
}

export function* matrixMarketChunks(matrix: Matrix): Generator<string> {
  yield `%%MatrixMarket matrix array real general\n${matrix.rows} ${matrix.cols}\n`;
  for (let j = 0; j < matrix.cols; j++)
    yield Array.from({ length: matrix.rows }, (_, i) => `${formatNumber(matrix.get(i, j))}\n`).join('');
}
