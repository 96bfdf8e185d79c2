// Numbers as spreadsheets and people write them. The decimal mark is one decision for the whole table.

import { describe } from '../../input/errors.js';
import { fail } from '../source.js';

export type Mark = '.' | ',';

const MISSING = /^(|na|n\/a|#n\/a|<na>|[+-]?nan|null|none|missing|[.?\-–—])$/i;
const INFINITE = /^[+-]?(inf|infinity|∞)$/i;
const GROUP_SPACE = /(?<=^[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})*)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))/g;
const numberWith = (decimal: string, group: string): RegExp =>
  new RegExp(
    `^([+-]?(?:(?:\\d+|[1-9]\\d{0,2}(?:${group}\\d{3})+)(?:${decimal}\\d*)?|${decimal}\\d+))(?:[ed]([+-]?\\d+))?\\s?(%?)$`,
    'i',
  );
const FORMS = { '.': numberWith('\\.', ','), ',': numberWith(',', '\\.') };
/** No number is longer, and the patterns need not meet anything that is. */
const MAX_LENGTH = 400;

const normalise = (cell: string): string =>
  cell.length > MAX_LENGTH ? 'x' : cell.replace(/[−–‑]/g, '-').replace(GROUP_SPACE, '');

function valueWith(mark: Mark, text: string): number | undefined {
  if (INFINITE.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  const match = FORMS[mark].exec(text);
  if (!match) return undefined;
  const digits = match[1].replaceAll(mark === '.' ? ',' : '.', '').replace(',', '.');
  return Number(`${digits}e${Number(match[2] ?? 0) - (match[3] ? 2 : 0)}`);
}

export const isMissing = (cell: string): boolean => MISSING.test(cell);

export function isNumber(cell: string): boolean {
  const text = normalise(cell);
  return (valueWith('.', text) ?? valueWith(',', text)) !== undefined;
}

export const isText = (cell: string): boolean => !isMissing(cell) && !isNumber(cell);

/** A cell such as 1,234 that reads differently under the two marks. */
interface Undecided {
  cell: string;
  where: string;
  store(value: number): void;
}

export class NumberReader {
  private undecided: Undecided[] = [];
  private evidence = 'as the decimal option says';

  /** `separator` is the table's delimiter, which is the last clue to the mark. */
  constructor(
    public mark: Mark | undefined,
    private readonly separator: string,
  ) {}

  /** Reads `cells[j]` into `values[j]`, now or once the mark is known. A missing value is NaN. */
  read(cells: string[], j: number, values: Float64Array, locate: (j: number) => string): void {
    const cell = cells[j];
    if (this.mark) {
      const plain = Number(this.mark === '.' ? cell : cell.includes('.') ? 'x' : cell.replace(',', '.'));
      // Number() also takes the empty string, and prefixes such as 0x, whose second character is a letter.
      if (plain - plain === 0 && cell !== '' && !(cell.charCodeAt(1) > 64)) {
        values[j] = plain;
        return;
      }
    } else if (/^-?\d+$/.test(cell)) {
      values[j] = Number(cell);
      return;
    }
    values[j] = isMissing(cell) ? Number.NaN : this.readSlowly(cell, values, j, locate(j));
  }

  private readSlowly(cell: string, values: Float64Array, j: number, where: string): number {
    const text = normalise(cell);
    const dot = valueWith('.', text);
    const comma = valueWith(',', text);
    if (dot === undefined && comma === undefined) fail(where, `${describe(cell)} is not a number`);
    if (!this.mark && (dot === undefined || comma === undefined))
      this.decide(dot === undefined ? ',' : '.', `like ${describe(cell)} at ${where}`);
    if (!this.mark && dot !== comma)
      this.undecided.push({ cell: text, where, store: (value) => values.fill(value, j, j + 1) });
    const value = this.mark === ',' ? comma : dot;
    return value ?? fail(where, `${describe(cell)} does not have "${this.mark}" as its decimal mark, ${this.evidence}`);
  }

  private decide(mark: Mark, evidence: string): void {
    this.mark = mark;
    this.evidence = evidence;
    for (const { cell, store } of this.undecided) store(valueWith(mark, cell) as number);
    this.undecided = [];
  }

  /** Settles the cells that no other cell has decided. */
  finish(): void {
    const [first] = this.undecided;
    if (!first) return;
    const usual = this.separator === ';' ? ',' : '.';
    const odd = this.undecided.find(({ cell }) => !cell.includes(usual));
    if (odd)
      fail(
        odd.where,
        `${describe(odd.cell)} may hold a decimal mark or a thousands separator; say which with the decimal option (--decimal)`,
      );
    this.decide(usual, '');
  }
}
