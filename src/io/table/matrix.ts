// A matrix from a table's cells: every column but the labels is data, and a cell that is no number is a fault.

import { Matrix } from '../../input/matrix.js';
import { checkSize, fail, labelled, type Request, type Source } from '../source.js';
import { findColumns } from './columns.js';
import { oddsUnderTitle, wideTitleWarning } from './first-line.js';
import { readHead, usedCells } from './head.js';
import { findHeader, type Header, namesIn } from './header.js';
import { findLabels, type Sheet } from './labels.js';
import { NumberReader, type Where } from './numbers.js';
import { isWord, Profile } from './profile.js';
import type { Cells, TableRecord } from './records.js';
import { alignRows, Body, unguard } from './rows.js';
import { completeTriangle } from './triangle.js';

/** A first row with names among its numbers is taken for the header, for the labels to confirm or refuse. */
function withMixedLine({ start, lines }: Header, records: TableRecord[], profile: Profile): Header {
  const first = records[start];
  const isMixed = !profile.isDated(first) && profile.numeric.some((j) => j > 0 && isWord(first.cells[j]));
  const areTitles = lines.every(({ line, cells }) => line + 1 < first.line && usedCells(cells) < profile.width);
  return isMixed && areTitles && start + 1 < records.length ? { start: start + 1, lines: [first] } : { start, lines };
}

/** `doubtfulLine` is that of a first row that may be the true header. */
function readSheet(content: Cells, request: Request): Sheet & { doubtfulLine?: number } {
  const head = readHead(content, request);
  const { records } = head;
  const profile = new Profile(head, request.name);
  const { start, lines } = withMixedLine(findHeader(head, profile, request), records, profile);
  const { levels, origin, arrange } = findColumns(head, profile, lines, request);
  const where: Where = (line, j) => head.where(line, origin(j));
  const lowest = lines.at(-1);
  const names = lowest && namesIn(lines, profile, request, Math.min(levels, lines.length));
  const [cells, firstCells] = [names ?? [''], records[start].cells].map((own) => arrange?.(own) ?? own);
  // A blank corner in any line of the header marks the first column as labels.
  const isMarked = levels > 1 || records.slice(records.indexOf(lines[0]), start).some((own) => !own.cells[0]);
  const heading = lowest && { line: lowest.line, cells: isMarked ? cells.with(0, '') : cells };
  const numbers = new NumberReader(request.decimal, head.separator, where);
  const rows = new Body(numbers, profile, request, arrange).read(head.after(records[start].line - 1), names);
  const doubtfulLine = heading && oddsUnderTitle(records.slice(start), profile) && records[start].line;
  return { heading, firstCells, rows, numbers, where, doubtfulLine };
}

export function readCells(cells: Cells, request: Request): Source {
  const { name } = cells;
  const sheet = readSheet(cells, { ...request, name });
  const { numbers, where } = sheet;
  const { rows, hasRowLabels, colLabels } = findLabels(sheet, request);
  if (rows[0].line === sheet.doubtfulLine) request.remarks.warnings.push(wideTitleWarning(name, rows[0].line));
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
