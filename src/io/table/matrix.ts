// A matrix from a table's cells: every column but the labels is data, and a cell that is no number is a fault.

import { describe } from '../../input/errors.js';
import { fail, type Request, type Source } from '../source.js';
import { cellsOf, labelsIn, numbersIn, readColumns } from './columns.js';
import { withKinds } from './kinds.js';
import type { Cells } from './records.js';
import { completeTriangle } from './triangle.js';

/** The labels are the columns before the numbers, or else the first of text. Any other column of text is left out. */
export function readCells(cells: Cells, request: Request): Source {
  const table = readColumns(cells, request);
  const columns = withKinds(table, request);
  const data = columns.filter(({ isNumeric }) => isNumeric);
  const [leading, later] = [true, false].map((isBefore) =>
    columns.filter(({ isNumeric, place }) => !isNumeric && place < (data[0]?.place ?? Infinity) === isBefore),
  );
  // Of a ticker and a description, the label is the one that the header uses too.
  const names = new Set(data.map(({ name }) => name));
  const key = leading.find(
    (own) => new Set(cellsOf(table, own).filter((cell) => names.has(cell))).size === table.rows.length,
  );
  const naming = key ? [key] : leading.length > 0 ? leading : later.slice(0, 1);
  if (naming.length > 1 && naming[naming.length - 1].name !== '')
    request.remarks.warnings.push(`${table.name}: the first ${naming.length} columns were read as labels`);
  for (const column of later) {
    const start = describe(column.name || cellsOf(table, column).find(Boolean));
    request.remarks.warnings.push(
      `${table.name}: column ${table.margin + column.place + 1}, which starts with ${start}, is text, and was ${naming.includes(column) ? 'read as labels' : 'left out'}`,
    );
  }
  const source = numbersIn(table, data, undefined, labelsIn(table, naming));
  const unnamed = columns[0].name === undefined ? (source.matrix.rowLabels?.indexOf('') ?? -1) : -1;
  if (unnamed >= 0) fail(table.locate(unnamed, naming[0].place), 'this row has no label, unlike the others');
  return completeTriangle(source, request);
}
