// A table of numbers, from delimited text or from a sheet's cells. Nothing here needs Node.

import { Matrix } from '../../input/matrix.js';
import { checkSize, fail, labelled, type Request, type Source } from '../source.js';
import { encodingOf, linesOf } from '../text.js';
import { readAligned } from './aligned.js';
import { findLabels } from './labels.js';
import { readMatlabDisplay } from './matlab-display.js';
import type { Where } from './numbers.js';
import { readPhylip } from './phylip.js';
import { type Cells, readRecords } from './records.js';
import { type Row, readBody } from './rows.js';
import { completeTriangle } from './triangle.js';

/** Undoes the apostrophe that keeps a label from being taken for a formula. */
const unguard = (label: string): string => label.replace(/^'(?='*[=+\-@])/, '');

/** How far each row is to be moved right. Rows of different lengths must form a triangle. */
function alignRows(rows: Row[], skip: number, cols: number, where: Where): (i: number) => number {
  const lengths = rows.map(({ values }) => Math.min(values.length - skip, cols));
  if (lengths.every((length) => length === cols)) return () => 0;
  if (rows.length > 1 && Math.abs(rows.length - cols) <= 1) {
    const isLower = (extra: number): boolean =>
      rows.every(({ used }, i) => used - skip <= i + extra && lengths[i] >= i + extra);
    if (isLower(1) || isLower(0)) return () => 0;
    if (rows.every(({ used }, i) => used - skip === cols - i)) return (i) => i;
  }
  const usual = lengths.toSorted((a, b) => a - b)[lengths.length >> 1];
  const odd = Math.max(
    0,
    lengths.findIndex((length) => length !== usual),
  );
  const others = lengths[odd] === usual ? `the header has ${cols}` : `the other rows have ${usual}`;
  return fail(
    where(rows[odd].line, skip + Math.min(lengths[odd], usual)),
    `this row has ${lengths[odd]} values, but ${others}`,
  );
}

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
