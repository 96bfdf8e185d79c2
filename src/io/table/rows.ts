// Separates the rows of numbers from what stands above and below them, and parses them as they arrive.

import { fail, MAX_ENTRIES, type Request } from '../source.js';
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
export const ROW_OVERHEAD = 24;

/** Undoes the apostrophe that keeps a label from being taken for a formula. */
export const unguard = (label: string): string => label.replace(/^'(?='*[=+\-@])/, '');

/** How far each row is to be moved right. Rows of different lengths must form a triangle. */
export function alignRows(rows: Row[], skip: number, cols: number, where: Where): (i: number) => number {
  const lengths = rows.map(({ values }) => Math.min(values.length - skip, cols));
  if (lengths.every((length) => length === cols)) return () => 0;
  const usual = lengths.toSorted((a, b) => a - b)[lengths.length >> 1];
  const shapes = [{ fits: (i: number) => lengths[i] === usual, length: () => usual, shift: (_: number) => 0 }];
  const lower = (extra: number) => ({
    fits: (i: number) => rows[i].used - skip <= i + extra && lengths[i] >= i + extra,
    length: (i: number) => i + extra,
    shift: () => 0,
  });
  const upper = {
    fits: (i: number) => rows[i].used - skip === cols - i,
    length: (i: number) => cols - i,
    shift: (i: number) => i,
  };
  const triangles = rows.length > 1 && Math.abs(rows.length - cols) <= 1 ? [lower(1), lower(0), upper] : [];
  const faultsOf = ({ fits }: (typeof triangles)[number]): number[] => [...rows.keys()].filter((i) => !fits(i));
  const exact = triangles.find((shape) => faultsOf(shape).length === 0);
  if (exact) return exact.shift;
  const [nearest] = [...shapes, ...triangles].sort((a, b) => faultsOf(a).length - faultsOf(b).length);
  const [odd = 0] = faultsOf(nearest);
  const wanted = nearest.length(odd);
  const others =
    nearest !== shapes[0]
      ? `a triangle has ${wanted} here`
      : lengths[odd] === usual
        ? `the header has ${cols}`
        : `the other rows have ${usual}`;
  return fail(
    where(rows[odd].line, skip + Math.min(lengths[odd], wanted)),
    `this row has ${lengths[odd]} values, but ${others}`,
  );
}

export function readBody({ records, separator, name }: Cells, request: Request): Body {
  const first = readHead(records);
  const isComment = commentTest(first, request);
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
        (heading && k > above && heading.cells.includes(cells[0], 1)) ||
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
    rows,
    numbers,
    where,
  };
}
