// The first lines of a table: which are comments, and where the numbers start.

import { describe } from '../../input/errors.js';
import { fail, type Request } from '../source.js';
import { isEnumeration, isMissing, isNumber, isText, SHEET_ERROR, type Where } from './numbers.js';
import type { TableRecord } from './records.js';

/** Titles, comments and the header must end within this many lines. */
const HEAD = 200;
export const COMMENT = /^(#|%|\/\/)/;

export const usedCells = (cells: string[]): number => cells.findLastIndex((cell) => cell !== '') + 1;
export const filledCells = ({ cells }: TableRecord): number => cells.filter((cell) => cell !== '').length;
export const areDistinct = (names: string[]): boolean => new Set(names).size === names.length;
const startsLikeComment = ({ cells: [first] }: TableRecord): boolean =>
  COMMENT.test(first) && !isMissing(first) && !SHEET_ERROR.test(first);

/** The first records that are not blank: enough to see what stands above the numbers, and how wide they are. */
export function readHead(
  records: Iterator<TableRecord>,
  keeps = ({ cells }: TableRecord) => usedCells(cells) > 0,
): TableRecord[] {
  const head: TableRecord[] = [];
  const isLongRow = ({ cells }: TableRecord): boolean => cells.length > 50 && !cells.slice(1, 50).some(isText);
  for (let count = 0; count < HEAD && !(count >= 12 && head.slice(-6).every(isLongRow)); ) {
    const { done, value } = records.next();
    if (done) break;
    if (keeps(value)) head.push(value);
    if (usedCells(value.cells) > 0 && !startsLikeComment(value)) count++;
  }
  return head;
}

/**
 * Returns the test for a comment. A line that starts like one is a row all the same if the header names it, or if it
 * is a label and numbers like the other rows. It is the header if it names the rows.
 */
export function commentTest(head: TableRecord[], { name, remarks }: Request): (record: TableRecord) => boolean {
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

/** Whether the cells after the first are numbers, or missing. */
const isNumeric = (cells: string[]): boolean => !cells.slice(1).some(isText) && !isEnumeration(cells);

/** The index of the first row of numbers. */
export function findStart(head: TableRecord[], name: string, where: Where): number {
  const isHeader = ({ cells }: TableRecord): boolean => cells.filter(isText).length >= 2 && !cells.some(isNumber);
  const start = head.findIndex((record, k) => {
    const { cells } = record;
    if (!isNumeric(cells) || !cells.some(isNumber)) return false;
    const mayBeTitle = filledCells(record) <= (isText(cells[0]) ? 2 : 1);
    return !(mayBeTitle && head.slice(k + 1, k + 4).some(isHeader));
  });
  const above = start < 0 ? head : head.slice(0, start);
  for (const [k, { line, cells }] of above.entries()) {
    // A line that an earlier one names is a row, however little of it is numbers.
    const isNamed = isText(cells[0]) && above.slice(0, k).some((earlier) => earlier.cells.includes(cells[0], 1));
    const j = cells.findIndex(
      (cell, column) => SHEET_ERROR.test(cell) || (isNamed && cells.some(isNumber) && column > 0 && isText(cell)),
    );
    if (j >= 0) fail(where(line, j), `${describe(cells[j])} is not a number`);
  }
  if (start >= 0) return start;
  const width = Math.max(...head.map(({ cells }) => usedCells(cells)));
  const wide = head.filter(({ cells }) => usedCells(cells) >= width - 1);
  const { line, cells } =
    wide.find((record) => record.cells.some(isNumber)) ?? wide[1] ?? wide[0] ?? fail(name, 'the file holds no numbers');
  const j = Math.max(
    0,
    cells.findIndex((cell, column) => column > 0 && isText(cell)),
  );
  return fail(where(line, j), `${describe(cells[j])} is not a number, and no row of numbers was found`);
}

/** A line above the numbers that is itself half numbers is a row with a mistake in it, not a title. */
export function refuseBrokenRow({ line, cells }: TableRecord, width: number, where: Where): void {
  if (usedCells(cells) < width - 1 || 2 * cells.filter(isNumber).length < Math.max(width, 2)) return;
  const j = cells.findIndex((cell, column) => column > 0 && isText(cell));
  if (j > 0) fail(where(line, j), `${describe(cells[j])} is not a number`);
}

/**
 * In a narrow table, a first row with a mistake in it looks like a header. It is refused if its label is a date like
 * that of the `row` below. If it has a digit in it and lies under another header, that draws a warning.
 */
export function doubtHeading(above: TableRecord[], row: TableRecord, where: Where, { remarks }: Request): void {
  const [{ line, cells }, previous] = above.toReversed();
  const width = usedCells(cells);
  const formOf = (cell: string): string => cell.replace(/\d+/g, '0');
  const j = cells.findIndex((cell, column) => isText(cell) && (column > 0 || width === 1));
  if (j < 0 || width > 3 || cells[0] === '') return;
  if (j > 0 && /\d\D+\d/.test(cells[0]) && formOf(cells[0]) === formOf(row.cells[0]))
    fail(where(line, j), `${describe(cells[j])} is not a number`);
  if (previous && usedCells(previous.cells) === width && /\p{N}/u.test(cells[j]))
    remarks.warnings.push(`${where(line, j)}: ${describe(cells[j])} was read as a header, and not as a value`);
}

/**
 * The header among the lines `above` the numbers. It is the last, unless that repeats itself under a full line of distinct
 * names, as a row of units does. If either of two full lines could be the header, that draws a warning.
 */
export function chooseHeading(above: TableRecord[], width: number, { name, remarks }: Request): TableRecord {
  const [lower, upper] = above.toReversed();
  const isFull = (record: TableRecord): boolean => filledCells(record) === width && usedCells(record.cells) === width;
  const tellsApart = ({ cells }: TableRecord): boolean => areDistinct(cells.slice(0, width));
  if (width < 3 || !upper || !isFull(upper) || !isFull(lower) || !tellsApart(upper)) return lower;
  if (!tellsApart(lower)) return upper;
  remarks.warnings.push(`${name}, line ${lower.line}: this was read as the header, and line ${upper.line} as a title`);
  return lower;
}
