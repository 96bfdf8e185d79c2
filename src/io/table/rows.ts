// Separates the rows of numbers from what stands above and below them, and parses them as they arrive.

import { describe } from '../../input/errors.js';
import { fail, MAX_ENTRIES } from '../source.js';
import { isMissing, isNumber, isText, type NumberReader } from './numbers.js';
import type { TableRecord } from './records.js';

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
  /** Empty columns on the left, which were dropped. */
  indent: number;
}

/** Titles, comments and the header must end within this many lines. */
const HEAD = 200;
const COMMENT = /^(#|%|\/\/)/;
/** What a row costs beyond its numbers, in entries. */
const ROW_OVERHEAD = 24;

export const usedCells = (cells: string[]): number => cells.findLastIndex((cell) => cell !== '') + 1;
const filledCells = ({ cells }: TableRecord): number => cells.filter((cell) => cell !== '').length;

/** A line that starts like a comment is data all the same if it is a label and a row of numbers. */
function isComment({ cells }: TableRecord): boolean {
  if (!COMMENT.test(cells[0]) || isMissing(cells[0])) return false;
  const rest = cells.slice(1);
  return /^(#+|%+|\/\/)(\s|$)/.test(cells[0]) || rest.some(isText) || !rest.some(isNumber);
}

const isMeaningful = (record: TableRecord): boolean => usedCells(record.cells) > 0 && !isComment(record);

/** The first meaningful records: enough to see what stands above the numbers, and how wide they are. */
function readHead(records: Iterator<TableRecord>): TableRecord[] {
  const head: TableRecord[] = [];
  const isLongRow = ({ cells }: TableRecord): boolean => cells.length > 50 && !cells.slice(1, 50).some(isText);
  while (head.length < HEAD && !(head.length >= 12 && head.slice(-6).every(isLongRow))) {
    const { done, value } = records.next();
    if (done) break;
    if (isMeaningful(value)) head.push(value);
  }
  return head;
}

function findStart(head: TableRecord[], name: string): number {
  const isHeader = ({ cells }: TableRecord): boolean => cells.filter(isText).length >= 2 && !cells.some(isNumber);
  const start = head.findIndex((record, k) => {
    const { cells } = record;
    if (cells.slice(1).some(isText) || !cells.some(isNumber)) return false;
    const mayBeTitle = filledCells(record) <= (isText(cells[0]) ? 2 : 1);
    return !(mayBeTitle && head.slice(k + 1, k + 4).some(isHeader));
  });
  if (start >= 0) return start;
  const last = head.at(-1) ?? fail(name, 'the file holds no numbers');
  const j = Math.max(
    0,
    last.cells.findIndex((cell, column) => column > 0 && isText(cell)),
  );
  return fail(
    `${name}, line ${last.line}, column ${j + 1}`,
    `${describe(last.cells[j])} is not a number, and no row of numbers was found`,
  );
}

/** A line above the numbers that is itself half numbers is a row with a mistake in it, not a title. */
export function refuseBrokenRow(
  { line, cells }: TableRecord,
  width: number,
  where: (line: number, j: number) => string,
): void {
  if (usedCells(cells) < width - 1 || 2 * cells.filter(isNumber).length < Math.max(width, 2)) return;
  const j = cells.findIndex((cell, column) => column > 0 && isText(cell));
  if (j > 0) fail(where(line, j), `${describe(cells[j])} is not a number`);
}

export function readBody(records: IterableIterator<TableRecord>, numbers: NumberReader, name: string): Body {
  const wide = readHead(records);
  const spanning = wide.filter((record) => filledCells(record) > 1 || !record.cells.some(isText));
  const indent =
    spanning.length > 0 ? Math.min(...spanning.map(({ cells }) => cells.findIndex((cell) => cell !== ''))) : 0;
  const where = (line: number, j: number): string => `${name}, line ${line}, column ${indent + j + 1}`;
  const dedent = ({ line, cells }: TableRecord): TableRecord => {
    const stray = cells.slice(0, indent).findIndex((cell) => cell !== '');
    if (stray >= 0 && cells.some(isNumber))
      fail(where(line, stray - indent), 'this column is empty in the rows above; write NA for a missing value');
    return { line, cells: indent === 0 ? cells : cells.length > indent ? cells.slice(indent) : [''] };
  };

  const head = wide.map(dedent);
  const start = findStart(head, name);
  const width = Math.max(...head.slice(start).map(({ cells }) => usedCells(cells)));
  const above = head.slice(0, start).findLastIndex(({ cells }) => usedCells(cells) > Math.min(1, width - 1));
  for (const record of head.slice(0, Math.max(above, 0))) refuseBrokenRow(record, width, where);
  const heading = head[above];
  // Rows between the header and the first number count if they are missing values, or have a label that it names.
  const blank = head
    .slice(0, start)
    .filter(
      ({ cells }, k) =>
        (k > above && heading?.cells.includes(cells[0], 1)) ||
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
    const locate = (j: number): string => where(line, j);
    for (let j = 1; j < cells.length; j++) numbers.read(cells, j, values, locate);
  };
  for (const record of leading) add(record);
  for (const record of records) {
    const plain = indent === 0 ? record.plain?.(numbers.mark) : undefined;
    if (plain && !COMMENT.test(plain.first))
      newRow(record.line, plain.first, plain.rest.length + 1, plain.rest.length + 1).set(plain.rest, 1);
    else if (isMeaningful(record)) add(dedent(record));
  }
  const isRow = heading && blank.includes(heading);
  return {
    heading: isRow
      ? head.slice(0, above).findLast((record) => !blank.includes(record) && usedCells(record.cells) > 1)
      : heading,
    firstCells: leading[0].cells,
    rows,
    indent,
  };
}
