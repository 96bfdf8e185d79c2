// Collects a table's rows, up to the notes or the second table below them, and parses their cells as they arrive.

import { fail, MAX_ENTRIES, type Request } from '../source.js';
import { isDate } from './dates.js';
import { usedCells } from './head.js';
import type { NumberReader, Where } from './numbers.js';
import { hasMarks, type Profile } from './profile.js';
import { type LineSpan, stride, type TableRecord } from './records.js';

export interface Row extends LineSpan {
  /** The first cell, which may be a label. */
  first: string;
  values: Float64Array;
  /** The number of cells up to the last that is not empty. */
  used: number;
}

/** What a row costs beyond its numbers, in entries. */
export const ROW_OVERHEAD = 24;

/** Undoes the apostrophe that keeps a label from being taken for a formula. */
export const unguard = (label: string): string => label.replace(/^'(?='*[=+\-@])/, '');

export const widthOf = (rows: Row[]): number => rows.reduce((most, { used }) => Math.max(most, used), 1);

/**
 * The first row may be a header, and the first column labels. Until `finish` they are not parsed, lest they decide the
 * decimal mark.
 */
export class Body {
  readonly rows: Row[] = [];
  firstCells: string[] = [];
  private firstRow: Row | undefined;
  /** The first line among the rows that has only empty cells. */
  private emptyLine: number | undefined;
  private size = 0;

  constructor(
    private readonly numbers: NumberReader,
    private readonly profile: Profile,
    private readonly request: Request,
  ) {}

  /**
   * Lines without numbers wait, as they may be notes. `names` are the header's cells. Without them the first row may be the
   * header, which `isHeader` judges from the rows below it. Only a header starts a second table when it comes again.
   */
  read(
    records: Iterable<TableRecord>,
    names: string[] | undefined,
    isHeader: (cells: string[], below: Row[]) => boolean,
  ): this {
    const { rows, profile } = this;
    const { name, need, remarks } = this.request;
    const [{ width }, waiting] = [profile, [] as TableRecord[]];
    // It is judged once, as the first row may come again many times.
    let isFirstRowHeader: boolean | undefined;
    const repeatsHeader = ({ cells }: TableRecord): boolean => {
      if (names) return String(cells) === String(names);
      if (String(cells) !== String(this.firstCells)) return false;
      isFirstRowHeader ??= isHeader(this.firstCells, rows.slice(1));
      return isFirstRowHeader;
    };
    const isApart = (record: TableRecord): boolean =>
      rows.length > 0 && stride(rows[rows.length - 1], record) > Math.min(2, rows[1] ? stride(rows[0], rows[1]) : 1);
    const isProse = (record: TableRecord): boolean => profile.wordsIn(record).some((word) => /\p{L}[\s:]/u.test(word));
    for (const record of records) {
      const plain = waiting.length === 0 && rows.length > 0 ? record.plain?.(this.numbers.mark) : undefined;
      if (plain && !isApart(record)) this.newRow(record, plain.first, plain.rest.length + 1).values.set(plain.rest, 1);
      else if ((width > 1 || !need) && usedCells(record.cells) === 0)
        this.emptyLine ??= rows.length > 1 ? record.line : undefined;
      else if (
        (width > 1 && profile.numbersIn(record) === 0) ||
        (isApart(record) && (repeatsHeader(record) || isProse(record)))
      )
        waiting.push(record);
      else {
        const heading = waiting.find((own) => repeatsHeader(own) || (profile.isHeading(own) && isApart(waiting[0])));
        if (heading && (names || rows.length > 2)) {
          remarks.warnings.push(
            `${name}, line ${heading.line}: a second table starts here, and only the first was read`,
          );
          return this;
        }
        for (const own of [...waiting.splice(0), record]) this.add(own);
      }
    }
    for (const record of waiting) {
      if (this.isNote(record, names ?? this.firstCells, isApart(record))) break;
      this.add(record);
    }
    return this;
  }

  finish(): Row[] {
    const { rows, numbers, firstCells } = this;
    if (rows[0] === this.firstRow) this.parse(firstCells, rows[0]);
    for (const { first, line, values } of rows) numbers.read(first, line, 0, values);
    numbers.finish();
    const [{ name, need, remarks }, { emptyLine = Infinity }] = [this.request, this];
    if (
      (need === 'series' || need === 'history') &&
      this.profile.numeric.includes(0) &&
      emptyLine < rows[rows.length - 1].line
    )
      remarks.warnings.push(`${name}, line ${emptyLine}: this empty row was skipped; write NA in it if it is a gap`);
    return rows;
  }

  /** A last line without numbers is a row all the same if it is dated or has missing values, or if a square table lacks it. */
  private isNote(record: TableRecord, names: string[], isApart: boolean): boolean {
    const [{ cells }, { rows, profile }] = [record, this];
    if (isDate(cells[0]) || hasMarks(cells) || names.includes(cells[0], 1)) return false;
    if (isApart || cells.length < profile.width) return true;
    const isComplete =
      names.includes(rows.at(-1)?.first ?? '', 1) || (!this.request.need && rows.length === widthOf(rows) - 1);
    return (
      usedCells(cells) === 1 && (isComplete || profile.wordsIn(record).length > 0 || /[:.=]|^notes?$/i.test(cells[0]))
    );
  }

  private add(record: TableRecord): void {
    const { cells } = record;
    const row = this.newRow(record, cells[0], cells.length, usedCells(cells));
    if (this.firstRow) this.parse(cells, row);
    else [this.firstRow, this.firstCells] = [row, cells];
  }

  private parse(cells: string[], { line, values }: Row): void {
    for (let j = 1; j < cells.length; j++) this.numbers.read(cells[j], line, j, values);
  }

  private newRow({ line, breaks }: LineSpan, first: string, length: number, used = length): Row {
    this.size += length + ROW_OVERHEAD;
    if (this.size > MAX_ENTRIES)
      fail(`${this.request.name}, line ${line}`, `the table is over the limit of ${MAX_ENTRIES} entries`);
    // A copy, since a slice of a string keeps the whole of it alive.
    const row = { line, breaks, first: [...first].join(''), values: new Float64Array(length), used };
    this.rows.push(row);
    return row;
  }
}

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
