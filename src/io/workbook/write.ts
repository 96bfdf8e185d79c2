import writeXlsxFile from 'write-excel-file/node';
import { formatNumber } from '../csv.js';
import { fail, type LabelledMatrix } from '../source.js';

/** Excel's own, and the most cells that are written. */
const LIMITS = { rows: 2 ** 20, cols: 2 ** 14, cells: 2 ** 22 };

/** One sheet. A label is stored as a string, which a spreadsheet never runs as a formula. */
export async function workbookChunks(matrix: LabelledMatrix, path: string): Promise<Uint8Array[]> {
  const { rows, cols, rowLabels, colLabels } = matrix;
  if (rows >= LIMITS.rows || cols >= LIMITS.cols || rows * cols > LIMITS.cells)
    fail(path, `a ${rows}×${cols} matrix is too large for a workbook; write .csv or .npy`);
  const cell = (value: number) => (Number.isFinite(value) ? value : formatNumber(value));
  const header = colLabels ? [[...(rowLabels ? [null] : []), ...colLabels]] : [];
  const body = matrix.toArray().map((row, i) => [...(rowLabels ? [rowLabels[i]] : []), ...row.map(cell)]);
  return [await writeXlsxFile([...header, ...body]).toBuffer()];
}
