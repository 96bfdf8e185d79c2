// The cells of one sheet, as text.

import { counted, fail, type Request } from '../source.js';
import type { TableRecord } from '../table/records.js';
import type { Attributes, Parts } from './xml.js';

/** What the sheets of a workbook share. */
export interface Book {
  parts: Parts;
  strings: string[];
  /** For each cell style, whether it shows a date or a time. */
  dated: boolean[];
  /** The serial number of 1 January 1970. */
  epoch: number;
  /** Set if the program that wrote the file left its formulas for Excel to calculate. */
  uncalculated: boolean;
}

export const EPOCH_1900 = 25569;

/** The rows that hold something, times the columns up to the last that does. */
const MAX_CELLS = 2 ** 24;
const MAX_COLUMNS = 16384;

/** Collects the runs of a string, without the phonetic guides that may follow them. */
export class RichText {
  private text = '';
  private isGuide = false;

  open(tag: string): void {
    if (tag === 'rPh') this.isGuide = true;
  }

  close(tag: string, text: string): void {
    if (tag === 'rPh') this.isGuide = false;
    else if (tag === 't' && !this.isGuide) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}

/** A date, a time of day, or both, without the parts that are 0. */
function dateText(serial: number, epoch: number): string {
  // Excel counts a 29 February 1900, so its earlier days are off by one. Programs that go below 0 do not.
  const days = serial - epoch + Number(epoch === EPOCH_1900 && serial >= 1 && serial < 60);
  const iso = new Date(Math.round(days * 864e5)).toJSON() ?? '';
  const time = iso.slice(11, 23).replace(/(:00)?\.000$/, '');
  return serial >= 0 && serial < 1 ? time : `${iso.slice(0, 10)} ${time === '00:00' ? '' : time}`.trim();
}

function cellText({ t: type = 'n', s: style = '0' }: Attributes, value: string, book: Book): string | undefined {
  if (type === 's') return book.strings[Number(value)];
  if (type === 'd') return value.replace(/T00:00:00(\.0+)?Z?$/, '').replace('T', ' ');
  if (type !== 'n' || value === '' || Number.isNaN(Number(value))) return value;
  if (book.dated[Number(style)]) return dateText(Number(value), book.epoch) || value;
  const text = String(Number(value));
  // With a fourth decimal, a number cannot be mistaken for one with a thousands separator.
  return /^-?[1-9]\d{0,2}\.\d{3}$/.test(text) ? `${text}0` : text;
}

const columnOf = (reference: string): number =>
  [...reference.replace(/\d+$/, '')].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0);

/** Errors and formulas that were never calculated are refused. Only #N/A, which is written on purpose, is missing. */
export function readSheet(path: string, book: Book, { name, remarks }: Request): TableRecord[] {
  const records: TableRecord[] = [];
  const rich = new RichText();
  const seen = { formulas: 0, zeros: 0, unavailable: [] as string[] };
  let [line, column, width] = [0, 0, 0];
  let cell = { attributes: {} as Attributes, value: undefined as string | undefined, hasFormula: false };

  function finishCell(): void {
    const { attributes, value, hasFormula } = cell;
    const place = attributes.r ? `cell ${attributes.r}` : `line ${line}, column ${column}`;
    const refuse = (problem: string): never => fail(`${name}, ${place}`, problem);
    const inline = rich.take();
    if (hasFormula && !inline && (value === undefined || (value === '' && attributes.t !== 'str')))
      refuse('this formula has no stored value; open the workbook in a spreadsheet and save it');
    if (attributes.t === 'e' && value !== '#N/A') refuse(`the cell holds the error ${value}`);
    if (attributes.t === 'e') seen.unavailable.push(place);
    if (hasFormula) seen.formulas++;
    if (hasFormula && value === '0') seen.zeros++;
    const text = (value ? (cellText(attributes, value, book) ?? refuse('the cell is damaged')) : inline).trim();
    if (text === '') return;
    if (records.at(-1)?.line !== line) records.push({ line, cells: [] });
    width = Math.max(width, column);
    if (!(column >= 1 && column <= MAX_COLUMNS && records.length * width <= MAX_CELLS))
      refuse(`the sheet spans ${records.length}×${width} cells, over the limit of ${MAX_CELLS}`);
    (records.at(-1) as TableRecord).cells[column - 1] = text;
  }

  const open = (tag: string, attributes: Attributes): void => {
    if (tag === 'row') [line, column] = [Number(attributes.r ?? line + 1), 0];
    else if (tag === 'c') {
      column = attributes.r ? columnOf(attributes.r) : column + 1;
      cell = { attributes, value: undefined, hasFormula: false };
    } else if (tag === 'f') cell.hasFormula = true;
    else rich.open(tag);
  };
  const close = (tag: string, text: string): void => {
    if (tag === 'v') cell.value = text;
    else if (tag === 'c') finishCell();
    else rich.close(tag, text);
  };
  book.parts.visit(path, { open, close });

  const { formulas, zeros, unavailable } = seen;
  if (unavailable.length > 0)
    remarks.warnings.push(
      `${name}: #N/A was read as missing in ${counted(unavailable.length, 'cell')}, first in ${unavailable[0]}`,
    );
  if (book.uncalculated && formulas > 0 && zeros === formulas)
    fail(name, 'its formulas have no stored values but 0; open the workbook in a spreadsheet and save it');
  return records.map((record) => ({
    ...record,
    cells: Array.from({ length: width }, (_, j) => record.cells[j] ?? ''),
  }));
}
