// Separates the rows of numbers from what stands above and below them, and parses them as they arrive.

import { counted, fail, MAX_ENTRIES, type Request } from '../source.js';
import { findColumns } from './columns.js';
import {
  COMMENT,
  chooseHeading,
  commentTest,
  doubtHeading,
  findStart,
  readHead,
  refuseBrokenRow,
  usedCells,
} from './head.js';
import { findLevels } from './levels.js';
import { isMissing, isNumber, isText, NumberReader, type Where } from './numbers.js';
import type { Cells, TableRecord } from './records.js';

export interface Row {
  line: number;
  /** The first cell may be a label, so it is not parsed yet and `values[0]` is unset. */
  first: string;
  values: Float64Array;
  /** The number of cells up to the last that is not empty. */
  used: number;
}

export interface Body {
  /** The last line above the numbers that has more than one cell; it may be a header. */
  heading: TableRecord | undefined;
  /** The cells of `rows[0]`, which may be a header of numbers. */
  firstCells: string[];
  rows: Row[];
  /** It has read all but the first column. */
  numbers: NumberReader;
  where: Where;
}

/** What a row costs beyond its numbers, in entries. */
const ROW_OVERHEAD = 24;

/** In a single column, a blank line between two values is an empty cell, unless every other line is blank. */
function withGaps(rows: Row[], comments: Set<number>, { name, remarks }: Request): Row[] {
  const step = rows.length > 2 && rows.every(({ line }, k) => k === 0 || line - rows[k - 1].line > 1) ? 2 : 1;
  const all: Row[] = [];
  for (const [k, row] of rows.entries()) {
    for (
      let line = k > 0 ? rows[k - 1].line + step : Infinity;
      line <= row.line - step && all.length < MAX_ENTRIES / ROW_OVERHEAD;
      line += step
    )
      if (!comments.has(line)) all.push({ line, first: '', values: new Float64Array(1), used: 0 });
    all.push(row);
  }
  if (all.length > rows.length)
    remarks.warnings.push(`${name}: blank lines were read as ${counted(all.length - rows.length, 'missing value')}`);
  return all;
}

export function readBody({ records, separator, name }: Cells, request: Request): Body {
  const first = readHead(records);
  const [test, comments] = [commentTest(first, request), new Set<number>()];
  const isComment = (record: TableRecord): boolean => test(record) && Boolean(comments.add(record.line));
  const wide = first.filter((record) => !isComment(record));
  const { isPlain, origin, arrange } = findColumns(wide, separator, request);
  let labelColumns = 1;
  const where: Where = (line, j) => `${name}, line ${line}, column ${origin(j > 0 ? j + labelColumns - 1 : 0) + 1}`;
  const numbers = new NumberReader(request.decimal, separator, where);
  const { head, columns, join } = findLevels(wide.map(arrange), request);
  labelColumns = columns;
  const start = findStart(head, name, where);
  const width = Math.max(...head.slice(start).map(({ cells }) => usedCells(cells)));
  const above = head.slice(0, start).findLastIndex(({ cells }) => usedCells(cells) > Math.min(1, width - 1));
  for (const record of head.slice(0, Math.max(above, 0))) refuseBrokenRow(record, width, where);
  const heading = head[above];
  if (heading) doubtHeading(head.slice(0, above + 1), head[start], where, request);
  // Rows between the header and the first number count if they are missing values, or have a label that it names.
  const blank = head
    .slice(0, start)
    .filter(
      ({ cells }, k) =>
        (heading &&
          k > above &&
          (heading.cells.includes(cells[0], 1) || (request.isSeries && cells.length >= width))) ||
        (width === 1 && cells.every(isMissing)) ||
        (usedCells(cells) > 1 && !cells.slice(1).some(isText) && !cells.some(isNumber)),
    );
  const leading = [...blank, ...head.slice(start)];

  const rows: Row[] = [];
  let cellCount = 0;
  const newRow = (line: number, first: string, length: number, used: number): Float64Array => {
    cellCount += length + ROW_OVERHEAD;
    if (cellCount > MAX_ENTRIES) fail(`${name}, line ${line}`, `the table is over the limit of ${MAX_ENTRIES} entries`);
    const values = new Float64Array(length);
    // A copy, since a slice of a string keeps the whole of it alive.
    rows.push({ line, first: [...first].join(''), values, used });
    return values;
  };
  const add = ({ line, cells }: TableRecord): void => {
    const values = newRow(line, cells[0], cells.length, usedCells(cells));
    for (let j = 1; j < cells.length; j++) numbers.read(cells[j], line, j, values);
  };
  for (const record of leading) add(record);
  for (const record of records) {
    const plain = isPlain && columns === 1 ? record.plain?.(numbers.mark) : undefined;
    if (plain && !COMMENT.test(plain.first))
      newRow(record.line, plain.first, plain.rest.length + 1, plain.rest.length + 1).set(plain.rest, 1);
    else if (usedCells(record.cells) > 0 && !isComment(record)) add(join(arrange(record)));
  }
  const isRow = heading && blank.includes(heading);
  return {
    heading: isRow
      ? head
          .slice(0, above)
          .findLast((record) => !blank.includes(record) && usedCells(record.cells) > Math.min(1, width - 1))
      : heading && chooseHeading(head.slice(0, above + 1), width, request),
    firstCells: leading[0].cells,
    rows: request.isSeries && width === 1 ? withGaps(rows, comments, request) : rows,
    numbers,
    where,
  };
}
