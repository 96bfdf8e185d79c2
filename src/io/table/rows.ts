// Collects a table's rows, up to the notes or the second table below them, and parses their cells as they arrive.

import { fail, MAX_ENTRIES, type Request } from '../source.js';
import { isDate } from './dates.js';
import { usedCells } from './head.js';
import type { NumberReader, Where } from './numbers.js';
import { hasMarks, type Profile } from './profile.js';
import type { TableRecord } from './records.js';

export interface Row {
  line: number;
  /** The first cell may be a label, so it is not parsed yet and `values[0]` is unset. */
  first: string;
  values: Float64Array;
  /** The number of cells up to the last that is not empty. */
  used: number;
}

/** What a row costs beyond its numbers, in entries. */
export const ROW_OVERHEAD = 24;

/** Undoes the apostrophe that keeps a label from being taken for a formula. */
export const unguard = (label: string): string => label.replace(/^'(?='*[=+\-@])/, '');

export class Body {
  readonly rows: Row[] = [];
  private size = 0;

  /** `arrange` picks and orders a record's cells, if that is needed. */
  constructor(
    private readonly numbers: NumberReader,
    private readonly profile: Profile,
    private readonly request: Request,
    private readonly arrange?: (cells: string[]) => string[],
  ) {}

  /** Lines without numbers wait, as they may be notes. `names` are the header's cells. */
  read(records: Iterable<TableRecord>, names: string[] | undefined): Row[] {
    const { rows, profile } = this;
    const { name, need, remarks } = this.request;
    const [{ width }, waiting] = [profile, [] as TableRecord[]];
    const repeatsHeader = ({ cells }: TableRecord): boolean => String(cells) === String(names);
    const isApart = ({ line }: TableRecord): boolean =>
      line - (rows.at(-1)?.line ?? line) > Math.min(2, rows[1] ? rows[1].line - rows[0].line : 1);
    const isProse = (record: TableRecord): boolean => profile.wordsIn(record).some((word) => /\p{L}[\s:]/u.test(word));
    for (const record of records) {
      const plain = waiting.length === 0 && !this.arrange ? record.plain?.(this.numbers.mark) : undefined;
      if (plain && !isApart(record)) this.newRow(record.line, plain.first, plain.rest.length + 1).set(plain.rest, 1);
      else if ((width > 1 || !need) && usedCells(record.cells) === 0) continue;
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
          return rows;
        }
        for (const own of [...waiting.splice(0), record]) this.add(own);
      }
    }
    // A matrix has a row for every label, so there a line that is only a label is left for its reader to judge.
    const isNote = (record: TableRecord): boolean =>
      !isDate(record.cells[0]) &&
      !hasMarks(record.cells) &&
      (need !== undefined || (usedCells(record.cells) > 1 && profile.wordsIn(record).length > 0)) &&
      (isApart(record) ||
        record.cells.length < width ||
        (usedCells(record.cells) === 1 &&
          (profile.wordsIn(record).length > 0 || /[:.=]|^notes?$/i.test(record.cells[0]))));
    for (const record of waiting) {
      if (isNote(record)) break;
      this.add(record);
    }
    return rows;
  }

  private add(record: TableRecord): void {
    const cells = this.arrange?.(record.cells) ?? record.cells;
    const values = this.newRow(record.line, cells[0], cells.length, usedCells(cells));
    for (let j = 1; j < cells.length; j++) this.numbers.read(cells[j], record.line, j, values);
  }

  private newRow(line: number, first: string, length: number, used = length): Float64Array {
    this.size += length + ROW_OVERHEAD;
    if (this.size > MAX_ENTRIES)
      fail(`${this.request.name}, line ${line}`, `the table is over the limit of ${MAX_ENTRIES} entries`);
    const values = new Float64Array(length);
    // A copy, since a slice of a string keeps the whole of it alive.
    this.rows.push({ line, first: [...first].join(''), values, used });
    return values;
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
