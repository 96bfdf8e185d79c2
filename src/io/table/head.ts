// The first lines of a table, and which of them are comments.

import { describe } from '../../input/errors.js';
import { fail, type Request } from '../source.js';
import { isMissing, isNumber, isText, SHEET_ERROR, type Where } from './numbers.js';
import type { Cells, TableRecord } from './records.js';

/** Titles, comments and the header must end within this many lines. */
const HEAD = 200;
const COMMENT = /^(#|%|\/\/)/;

export const usedCells = (cells: string[]): number => cells.findLastIndex((cell) => cell !== '') + 1;
export const filledCells = ({ cells }: TableRecord): number => cells.filter((cell) => cell !== '').length;
export const areDistinct = (names: string[]): boolean => new Set(names).size === names.length;
const startsLikeComment = ({ cells: [first] }: TableRecord): boolean =>
  COMMENT.test(first) && !isMissing(first) && !SHEET_ERROR.test(first);

/** The first records that are not blank: enough to see what stands above the numbers, and how wide they are. */
function readFirst(records: Iterator<TableRecord>): TableRecord[] {
  const head: TableRecord[] = [];
  const isLongRow = ({ cells }: TableRecord): boolean => cells.length > 50 && !cells.slice(1, 50).some(isText);
  for (let count = 0; count < HEAD && !(count >= 12 && head.slice(-6).every(isLongRow)); ) {
    const { done, value } = records.next();
    if (done) break;
    if (!value.isBlank) head.push(value);
    if (usedCells(value.cells) > 0 && !startsLikeComment(value)) count++;
  }
  return head;
}

/**
 * Returns the test for a comment. A line that starts like one is a row all the same if the header names it, or if it
 * is a label and numbers like the other rows. It is the header if it names the rows.
 */
function commentTest(
  head: TableRecord[],
  separator: string,
  { name, need, pairs, remarks }: Request,
): (record: TableRecord) => boolean {
  // In a list any name may start so, and what counts is a value in its place.
  if (pairs)
    return ({ cells }) =>
      COMMENT.test(cells[0]) && (usedCells(cells) < 3 || isText(cells[2]) || /^\W+(\s+[\d.]+)?$/.test(cells[0]));
  const others = head.filter((record) => !startsLikeComment(record));
  const rows = others.filter(({ cells }) => cells.some(isNumber) && !cells.slice(1).some(isText));
  const labels = new Set(rows.map(({ cells }) => cells[0]).filter(isText));
  const namesRows = ({ cells }: TableRecord): boolean =>
    labels.size > 0 && cells.length >= labels.size && [...labels].every((label) => cells.includes(label, 1));
  const names = new Set(
    head.flatMap((record) => {
      if (startsLikeComment(record)) return namesRows(record) ? record.cells : [];
      return record.cells.slice(1).some(isText) ? record.cells : [];
    }),
  );
  const widths = new Set(rows.flatMap(({ cells }) => [usedCells(cells), usedCells(cells) + 1, usedCells(cells) - 1]));
  return (record) => {
    if (!startsLikeComment(record) || namesRows(record)) return false;
    const [first, ...rest] = record.cells;
    const isMark = /^(#+|%+|\/\/)$/.test(first);
    if (names.has(first) && !isMark && usedCells(rest) > 0) return false;
    // Observations may be numbered as #1, and have text beside their numbers.
    if (need && separator !== ' ' && /^#\w/.test(first) && rest.some(isNumber)) return false;
    if (rest.some(isText) || !rest.some(isNumber)) return true;
    if (!/^(#+|%+|\/\/)(\s|$)/.test(first)) return false;
    const isRow =
      !isMark && (labels.size > 0 || rows.length === 0) && (widths.has(usedCells(record.cells)) || rows.length === 0);
    if (isRow)
      remarks.warnings.push(
        `${name}, line ${record.line}: ${describe(first)} was read as a label, and not as a comment`,
      );
    return !isRow;
  };
}

export interface Head {
  /** The first records that hold something and are no comments. */
  records: TableRecord[];
  /** Those that are, as far as the table has been read. */
  comments: Set<TableRecord>;
  /** The number of empty columns on the left, which are dropped. */
  margin: number;
  separator: string;
  where: Where;
  /** All the records after this line but the comments. It can be called once. */
  after(line: number): Iterable<TableRecord>;
}

export function readHead({ name, records, separator }: Cells, request: Request): Head {
  const first = readFirst(records);
  const filled = first.filter(({ cells }) => usedCells(cells) > 0);
  const isComment = commentTest(filled, separator, request);
  const comments = new Set(filled.filter(isComment));
  const kept = filled.filter((record) => !comments.has(record));
  const spanning = kept.filter((record) => filledCells(record) > 1 || !record.cells.some(isText));
  // In a series of one row, empty cells are gaps.
  const mayHaveMargin = spanning.length > (request.need ? 1 : 0);
  const margin = mayHaveMargin ? Math.min(...spanning.map(({ cells }) => cells.findIndex(Boolean))) : 0;
  const where: Where = (line, j) => `${name}, line ${line}, column ${margin + j + 1}`;
  function withoutMargin(record: TableRecord): TableRecord {
    if (margin === 0) return record;
    const { line, breaks, cells } = record;
    const stray = cells.slice(0, margin).findIndex(Boolean);
    if (stray >= 0 && cells.some(isNumber))
      fail(where(line, stray - margin), 'this column is empty in the rows above; write NA for a missing value');
    return { line, breaks, cells: cells.length > margin ? cells.slice(margin) : [''] };
  }
  function* after(line: number): Generator<TableRecord> {
    yield* first.filter((record) => record.line > line && !comments.has(record)).map(withoutMargin);
    for (const record of records) {
      if (record.mayBeComment !== false && isComment(record)) comments.add(record);
      else if (!record.isBlank) yield withoutMargin(record);
    }
  }
  return { records: kept.map(withoutMargin), comments, margin, separator, where, after };
}
