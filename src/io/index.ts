/**
 * Reads and writes matrix files, in Node.
 * @module dualprox/io
 */

import { fileURLToPath } from 'node:url';
import { readArray, requireLength } from '../input/arrays.js';
import { describe, InputError, typeTag } from '../input/errors.js';
import { type ArrayInput, Matrix } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { parseMatrix, readBytes } from './read.js';
import { checkReadChoices, type LabelledMatrix, labelled, READ_KEYS, type ReadOptions, Remarks } from './source.js';
import { writeTable } from './write.js';

export { InputError } from '../input/errors.js';
export type { LabelledMatrix, ReadOptions } from './source.js';

/** Labels for CSV, JSON and .xlsx. The matrix's own are the default. */
export interface WriteOptions {
  rowLabels?: readonly string[];
  colLabels?: readonly string[];
}

function pathOf(path: unknown): string {
  if (typeTag(path) === 'URL') return fileURLToPath(String(path));
  if (typeof path !== 'string') throw new InputError(`path must be a string or a file URL, not ${describe(path)}`);
  return path;
}

/**
 * Reads a text table, JSON, NumPy, Matrix Market, MATLAB, Octave or .xlsx file. Missing values become NaN, and a vector becomes
 * one column.
 */
export async function readMatrix(path: string | URL, options?: ReadOptions): Promise<LabelledMatrix> {
  const name = pathOf(path);
  const given = readOptions(options, 'readMatrix', READ_KEYS);
  checkReadChoices(given);
  const remarks = new Remarks();
  const { matrix } = await parseMatrix(await readBytes(name), { ...given, name, remarks });
  const { rows, cols, data, rowLabels, colLabels } = matrix;
  // A view into the file's bytes would surprise whoever passes its buffer on.
  const own = data.byteLength === data.buffer.byteLength ? data : data.slice();
  return Object.assign(
    labelled(new Matrix(rows, cols, own), rowLabels, colLabels),
    remarks.warnings.length > 0 && { warnings: remarks.warnings },
  );
}

/** Writes CSV, JSON, .npy, .xlsx or Matrix Market (.mtx), by the name's ending. The file is replaced whole or not at all. */
export async function writeMatrix(path: string | URL, matrix: ArrayInput, options?: WriteOptions): Promise<void> {
  const name = pathOf(path);
  const { rows, cols, data } = readArray(matrix, 'matrix', { allowNaN: true, allowInfinite: true });
  const given = readOptions(options, 'writeMatrix', ['rowLabels', 'colLabels']);
  const labelsOf = (key: keyof WriteOptions, count: number): string[] | undefined => {
    const labels = given[key] ?? (matrix as WriteOptions)[key];
    if (labels) requireLength(labels, count, key);
    return labels && Array.from(labels, String);
  };
  await writeTable(
    name,
    labelled(new Matrix(rows, cols, data), labelsOf('rowLabels', rows), labelsOf('colLabels', cols)),
  );
}
