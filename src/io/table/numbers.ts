// Numbers as spreadsheets and people write them. The decimal mark is one decision for the whole table.

import { describe } from '../../input/errors.js';
import { fail } from '../source.js';

export type Mark = '.' | ',';

const MISSING = /^(|na|n\/a|n\.a\.|#n\/a( [a-z /]+)?|<na>|[+-]?nan|null|none|missing|\.{1,3}|\*{2,9}|[?\-–—…])$/i;
/** Settles most words and dates at once. */
const NEVER_NUMBER = /^(?!true|false|inf|US|[ACR]\p{Sc})\p{L}|^\d+[-/:]\d/iu;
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

/** What a spreadsheet shows for a formula that failed. */
export const SHEET_ERROR = /^(#(DIV\/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|Err:\d{3})$/;

/** Accountants put a negative number in brackets, and a currency's sign on either side of it. */
function normalise(cell: string): string {
  if (cell.length > MAX_LENGTH) return 'x';
  if (/^(true|false)$/i.test(cell)) return cell.length === 4 ? '1' : '0';
  return cell
    .replace(/(?<=^[-+−(]?)(?:US|[ACR])?\p{Sc}\s?|\s?\p{Sc}(?=\)?$)/u, '')
    .replace(/^\(([\d.,][^()]*)\)(%?)$/, '-$1$2')
    .replace(/[−–‑]/g, '-')
    .replace(GROUP_SPACE, '');
}

function valueWith(mark: Mark, text: string): number | undefined {
  if (INFINITE.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  const match = FORMS[mark].exec(text);
  if (!match) return undefined;
  const digits = match[1].replaceAll(mark === '.' ? ',' : '.', '').replace(',', '.');
  return Number(`${digits}e${Number(match[2] ?? 0) - (match[3] ? 2 : 0)}`);
}

export const isMissing = (cell: string): boolean => MISSING.test(cell);

/** Under whichever decimal mark gives one, or else NaN. */
export function roughValue(cell: string): number {
  if (cell.length <= MAX_LENGTH && /^-?\d+(\.\d+)?$/.test(cell)) return Number(cell);
  const text = normalise(cell);
  return valueWith('.', text) ?? valueWith(',', text) ?? Number.NaN;
}

export const isNumber = (cell: string): boolean => !Number.isNaN(roughValue(cell));

export const isText = (cell: string): boolean => !isMissing(cell) && !isNumber(cell);

/** (1), (2), (3), … are the labels of a published table, and not negative numbers. */
export const isEnumeration = (cells: string[]): boolean => {
  const numbers = cells.filter(isNumber);
  return numbers.length > 1 && numbers.every((cell, k) => cell === `(${k + 1})`);
};

/** Whether most of the cells that are not missing are no numbers. */
export const areText = (cells: string[]): boolean =>
  isEnumeration(cells) || cells.filter(isText).length > cells.filter(isNumber).length;

/** Names a cell by its line, counting from 1, and its place in that line's record. */
export type Where = (line: number, j: number) => string;

/** A cell such as 1,234 that reads differently under the two marks. */
interface Undecided {
  cell: string;
  where: string;
  store(value: number): void;
}

type Values = Float64Array | number[];

export class NumberReader {
  private undecided: Undecided[] = [];
  private evidence = 'as the decimal option says';

  /**
   * `separator` is the table's delimiter, which is the last clue to the mark. With `onText`, a cell that is no number
   * is no fault.
   */
  constructor(
    public mark: Mark | undefined,
    private readonly separator: string,
    private readonly where: Where,
    private readonly onText?: (cell: string, line: number, j: number) => void,
  ) {}

  /** Reads the cell at place j of a line into `values[k]`, now or once the mark is known. A missing value is NaN. */
  read(cell: string, line: number, j: number, values: Values, k = j): void {
    if (this.mark) {
      const plain = Number(this.mark === '.' ? cell : cell.includes('.') ? 'x' : cell.replace(',', '.'));
      // Number() also takes the empty string, and prefixes such as 0x, whose second character is a letter.
      if (plain - plain === 0 && cell !== '' && !(cell.charCodeAt(1) > 64)) {
        values[k] = plain;
        return;
      }
    } else if (/^-?\d+$/.test(cell)) {
      values[k] = Number(cell);
      return;
    }
    const store = (value: number): void => {
      values[k] = value;
    };
    store(isMissing(cell) ? Number.NaN : this.readSlowly(cell, line, j, store));
  }

  private readSlowly(cell: string, line: number, j: number, store: Undecided['store']): number {
    const text = NEVER_NUMBER.test(cell) ? 'x' : normalise(cell);
    const dot = valueWith('.', text);
    const comma = valueWith(',', text);
    const isNumeric = dot !== undefined || comma !== undefined;
    if (!this.mark && isNumeric && (dot === undefined || comma === undefined))
      this.decide(dot === undefined ? ',' : '.', `like ${describe(cell)} at ${this.where(line, j)}`);
    if (!this.mark && dot !== comma) this.undecided.push({ cell: text, where: this.where(line, j), store });
    const value = this.mark === ',' ? comma : dot;
    if (value !== undefined) return value;
    if (this.onText) this.onText(cell, line, j);
    else fail(this.where(line, j), this.problemOf(cell));
    return Number.NaN;
  }

  /** Why a cell was not read as a number. */
  problemOf(cell: string): string {
    return `${describe(cell)} ${isNumber(cell) ? `does not have "${this.mark}" as its decimal mark, ${this.evidence}` : 'is not a number'}`;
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
