// A table of numbers, from delimited text or from a sheet's cells. Nothing here needs Node.

import { Matrix } from '../../input/matrix.js';
import { checkSize, fail, labelled, type Request, type Source } from '../source.js';
import { encodingOf, linesOf } from '../text.js';
import { readAligned } from './aligned.js';
import { findLabels } from './labels.js';
import { readMatlabDisplay } from './matlab-display.js';
import { readPhylip } from './phylip.js';
import { type Cells, readRecords } from './records.js';
import { alignRows, readBody, unguard } from './rows.js';
import { completeTriangle } from './triangle.js';

export function readCells(cells: Cells, request: Request): Source {
  const { name } = cells;
  const body = readBody(cells, { ...request, name });
  const { numbers, where } = body;
  const { rows, hasRowLabels, colLabels } = findLabels(body, request);
  const skip = Number(hasRowLabels);
  if (!hasRowLabels) for (const { first, values, line } of rows) numbers.read(first, line, 0, values);
  numbers.finish();

  const filled = rows.reduce((most, { used }) => Math.max(most, used - skip), colLabels?.length ?? 0);
  // A triangle with an empty diagonal has an empty last column, which is not padding.
  const cols = filled === rows.length - 1 && rows[0].used <= skip ? rows.length : filled;
  checkSize(name, rows.length, cols);
  if (colLabels && cols > filled && colLabels.length === filled && hasRowLabels)
    colLabels.push(colLabels[0] === rows[0].first ? rows[filled].first : String(Number(colLabels.at(-1)) + 1 || ''));
  if (colLabels && colLabels.length !== cols)
    fail(name, `the header has ${colLabels.length} labels for ${cols} columns`);
  const shiftOf = alignRows(rows, skip, cols, where);
  const matrix = new Matrix(rows.length, cols, new Float64Array(rows.length * cols).fill(Number.NaN));
  for (const [i, { values }] of rows.entries())
    matrix.data.set(values.subarray(skip, skip + cols - shiftOf(i)), i * cols + shiftOf(i));

  const rowLabels = hasRowLabels ? rows.map(({ first }) => unguard(first)) : undefined;
  const lines = rows.map(({ line }) => line);
  const source = {
    matrix: labelled(matrix, rowLabels, colLabels?.map(unguard)),
    locate: (i: number, j: number) => where(lines[i], j + skip - shiftOf(i)),
  };
  return completeTriangle(source, request);
}

/** What programs print has a layout of its own. Each of these readers declines at once any other text. */
const PRINTOUTS = [readMatlabDisplay, readPhylip, readAligned];

/** A printout is read as a matrix, and other text as cells. */
export function readText(bytes: Uint8Array, request: Request): Source | Cells {
  const encoding = encodingOf(bytes, request);
  const lines = (): Generator<string> => linesOf(bytes, request.name, encoding);
  for (const read of request.pairs ? [] : PRINTOUTS) {
    const source = read(lines(), request);
    if (source) return completeTriangle(source, request);
  }
  return readRecords(lines(), request);
}

export function readTable(bytes: Uint8Array, request: Request): Source {
  const content = readText(bytes, request);
  return 'records' in content ? readCells(content, request) : content;
}
