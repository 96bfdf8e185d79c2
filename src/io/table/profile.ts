// What the columns of a table hold, judged by its first rows. The header and the rows are then known by how they differ from that.

import { describe } from '../../input/errors.js';
import { fail } from '../source.js';
import { isDate } from './dates.js';
import { filledCells, type Head, usedCells } from './head.js';
import { isEnumeration, isMissing, isNumber, isText, SHEET_ERROR } from './numbers.js';
import type { TableRecord } from './records.js';

/** Labels have at most this many levels, as pandas writes a MultiIndex. */
export const MAX_LEVELS = 6;

export const isWord = (cell = ''): boolean => isText(cell) && !SHEET_ERROR.test(cell);
export const isWhole = (cell = ''): boolean => /^\d+$/.test(cell);
/** A date, or something like one, such as 12:30. */
const isStamp = (cell = ''): boolean => isText(cell) && (isDate(cell) || /^\d+[-/:]\d/.test(cell));
const formOf = (cell: string): string => cell.replace(/\d+/g, '0').replace(/\p{L}+/gu, 'a');

/** Whether the cells after a label are all missing, and some are marked so. */
export const hasMarks = (cells: string[]): boolean =>
  cells[0] !== '' && usedCells(cells) > 1 && cells.slice(1).every(isMissing);
const isFilled = (cells: string[]): boolean => cells.some(isNumber) || hasMarks(cells);

export class Profile {
  /** Rows of full length, without the first two, which may be a header. */
  readonly sample: string[][];
  /** The same with those two if there are few, since it takes several rows to show what a column holds. */
  readonly rows: string[][];
  /** The number of cells that a row has at the least. */
  readonly width: number;
  readonly places: number[];
  /** The places where most rows have a number. There is at least one. */
  readonly numeric: number[];
  private readonly dated: number[];

  constructor({ records: head, where }: Head, name: string) {
    const lines = head.map(({ cells }) => cells);
    // Numbers above a line of names are in titles, if there are more of them below it.
    const top = lines.findIndex((cells) => !isFilled(cells) && cells.filter(isText).length > 1);
    const [all, below] = [lines.filter(isFilled), lines.slice(Math.max(0, top)).filter(isFilled)];
    const rows = 2 * below.length >= all.length ? below : all;
    const lengths = rows.map(({ length }) => length).sort((a, b) => a - b);
    const usual = lengths[lengths.length >> 1] ?? 1;
    const full = rows.filter(({ length }) => length >= usual);
    this.sample = full.slice(Math.min(2, full.length >> 1));
    this.rows = full.slice(Math.min(2, full.length >> 2));
    this.places = [...Array(Math.max(0, ...full.map(usedCells))).keys()];
    this.width = Math.min(usual, Math.max(1, this.places.length));
    const votes = [...this.sample, ...this.rows];
    const count = (j: number, test: (cell: string) => boolean): number =>
      votes.filter((cells) => test(cells[j] ?? '')).length;
    // A tie in any column but the last is more likely labels of which some are numbers.
    const isTextual = (j: number): boolean =>
      count(j, isText) > 0 && count(j, isText) + Number(j < this.places.length - 1) > count(j, isNumber);
    this.numeric = this.places.filter((j) => !isTextual(j) && rows.some((cells) => isNumber(cells[j] ?? '')));
    this.dated = this.places.filter((j) => 2 * count(j, isStamp) > votes.length);
    if (this.numeric.length > 0) return;
    const { line, cells } = head[head.length >> 1] ?? fail(name, 'the file holds no numbers');
    const j = Math.max(0, cells.findLastIndex(isText));
    fail(where(line, j), `${describe(cells[j])} is not a number, and the file holds no column of numbers`);
  }

  /** Whether the column has more than one cell filled, and all of those pass the test. */
  holdsOnly(j: number, test: (cell: string) => boolean): boolean {
    const filled = this.rows.map((cells) => cells[j]).filter(Boolean);
    return filled.length > 1 && filled.every(test);
  }

  /** How many columns would be labels if the first is: those of words after it, or those that the header leaves blank. */
  labelColumns(header: string[] = []): number {
    let textual = 1;
    while (textual < Math.min(MAX_LEVELS, this.places.length - 1) && this.holdsOnly(textual, isWord)) textual++;
    const blank = header.findIndex((cell, j) => j > 0 && cell !== '');
    const isKey = (cell: string): boolean => isWord(cell) || isWhole(cell);
    const isIndexed =
      blank <= MAX_LEVELS &&
      this.rows.length > 1 &&
      this.sample.every((cells) => isKey(cells[blank - 1]) && (!cells[0] || isKey(cells[0])));
    return Math.max(textual, isIndexed ? blank : 1);
  }

  /** A formula that failed stands for a number. */
  numbersIn({ cells }: TableRecord): number {
    return this.numeric.filter((j) => isNumber(cells[j] ?? '') || SHEET_ERROR.test(cells[j])).length;
  }

  /** The cells that are words where the rows have numbers or dates. */
  wordsIn({ cells }: TableRecord): string[] {
    const words = this.dated.map((j) => cells[j] ?? '').filter((cell) => !/\d/.test(cell));
    return [...words, ...this.numeric.map((j) => cells[j])].filter(isWord);
  }

  /** Whether the line has a date like those of the rows, in their place and not above their numbers. */
  isDated({ cells }: TableRecord): boolean {
    const isLikeOthers = (j: number): boolean =>
      isStamp(cells[j]) && this.sample.some((row) => formOf(row[j] ?? '') === formOf(cells[j]));
    return this.dated.some(isLikeOthers) && !this.numeric.every((j) => j >= cells.length || isStamp(cells[j]));
  }

  /** Whether the line has more names than numbers where the rows have numbers. */
  isHeading(record: TableRecord): boolean {
    return (
      !this.isDated(record) &&
      (this.wordsIn(record).length > this.numbersIn(record) || isEnumeration(record.cells)) &&
      (filledCells(record) >= Math.min(2, this.width - 1) || !record.cells[0])
    );
  }
}
