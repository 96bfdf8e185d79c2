// Splits delimited text into records of trimmed cells.

import { CsvError, parse } from 'csv-parse/sync';
import { parsePlain } from '../decimal.js';
import { fail, type Request } from '../source.js';
import { isDate } from './dates.js';
import { isMissing, isNumber, isText, type Mark } from './numbers.js';

export interface Lines {
  /** Counts from 1. Of a record with line breaks in quotes, it is the last. */
  line: number;
  /** The number of those breaks. */
  breaks?: number;
}

/** How far `below` starts under the end of `above`: 1 if nothing stands between them. */
export const stride = (above: Lines, below: Lines): number => below.line - (below.breaks ?? 0) - above.line;

export interface TableRecord extends Lines {
  cells: string[];
  /** Set for a line with nothing on it, not even an empty cell in quotes. */
  isBlank?: boolean;
  /** False if that is known without splitting it. */
  mayBeComment?: boolean;
  /** Reads an ordinary line of a large file several times faster than its cells can be, or declines. */
  plain?(mark: Mark | undefined): { first: string; rest: ArrayLike<number> } | undefined;
}

/** A table whose cells are still text. */
export interface Cells {
  /** What messages call it. */
  name: string;
  /** Empty if it does not come from delimited text. */
  separator: string;
  records: IterableIterator<TableRecord>;
}

/** In order of preference; a space stands for any run of white space. */
const SEPARATORS = ['\t', ';', '|', ',', ' '];
const SAMPLE = { lines: 40, characters: 2000 };
const COMMENT_LINE = /^\s*(#\s|%|\/\/)/;
/** A quoted label may run over this many lines. */
const MAX_QUOTED_LINES = 50;

/** A line that only separates others, as in Markdown or a database's console. One dash alone is a missing value. */
export const isRule = (text: string): boolean =>
  /^[\s|+:=_─━┼-]+$/.test(text) && /[=_─━-]{2}|:-|-:|^\|(-\|)+$/.test(text);

/** R writes a quote within a label as \" where others double it. */
function withDoubledQuotes(text: string, separator: string): string {
  if (!text.includes('\\"')) return text;
  const ends = (at: number): boolean =>
    at >= text.length ||
    (separator !== ' ' ? text[at] === separator : /^\s+("|[-\d.]|$)/.test(text.slice(at, at + 40)));
  return text.replace(/\\"/g, (pair, at) => ((text[at + 2] === '"' ? ends(at + 3) : !ends(at + 2)) ? '""' : pair));
}

/** Searching forwards is much the faster, and most lines have their quotes near the start or none at all. */
function lastQuoteIn(text: string): number {
  let last = -1;
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) last = at;
  return last;
}

/** Returns nothing if a quote is left open. Only the part of a line that holds quotes needs the full parser. */
function split(text: string, separator: string): string[] | undefined {
  const lastQuote = lastQuoteIn(text);
  if (separator === ' ') {
    if (lastQuote < 0) return text.trim().split(/[ \t]+/);
    return Array.from(text.matchAll(/"((?:[^"]|"")*)"|[^ \t]+/g), (match) =>
      (match[1]?.replaceAll('""', '"') ?? match[0]).trim(),
    );
  }
  let cells: string[] = [];
  const cut = lastQuote < 0 ? -1 : (text + separator).indexOf(separator, lastQuote);
  if (lastQuote >= 0) {
    try {
      cells = parse(text.slice(0, cut), {
        delimiter: separator,
        relax_quotes: true,
        ltrim: separator !== '\t',
        record_delimiter: '\0',
      })[0];
    } catch (error) {
      if (error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED') return undefined;
      cells = text.slice(0, cut).split(separator);
    }
    // The parser keeps the quotes of a cell that has spaces after them.
    cells = cells.map((cell) => cell.replace(/^"(.*)"\s+$/s, '$1'));
  }
  if (cut < text.length) cells = cells.concat(text.slice(cut + 1).split(separator));
  for (let j = 0; j < cells.length; j++) cells[j] = cells[j].trim();
  return cells;
}

/** A first cell, then nothing but plain numbers. Where WASM declines them they may be a JSON array, for which engines have a fast parser. */
function readPlain(
  text: string,
  separator: string,
  mark: Mark | undefined,
): ReturnType<NonNullable<TableRecord['plain']>> {
  const line = separator === ' ' ? text.trim().replace(/[ \t]+/g, ' ') : text;
  const cut = line.indexOf(separator, lastQuoteIn(line) + 1);
  const leading = cut > 0 ? split(line.slice(0, cut), separator) : undefined;
  let rest = line.slice(cut + 1);
  if (leading?.length !== 1 || (mark !== '.' && rest.includes('.'))) return undefined;
  const numbers = mark === separator ? undefined : parsePlain(rest, separator, mark);
  if (numbers) return { first: leading[0], rest: numbers };
  if (separator !== ',') {
    if (mark !== ',' && rest.includes(',')) return undefined;
    rest = rest.replaceAll(',', '.').replaceAll(separator, ',');
  }
  // A parser that throws costs more than the line's cells would.
  if (/[^-+\d.eE,\s]|,,|,$|\d-/.test(rest)) return undefined;
  try {
    const values: unknown[] = JSON.parse(`[${rest}]`);
    return values.length > 0 && values.every((value) => typeof value === 'number')
      ? { first: leading[0], rest: values as number[] }
      : undefined;
  } catch {
    return undefined;
  }
}

/** A line with no open quote, split only if that is needed. */
class LazyRecord implements TableRecord {
  readonly isBlank: boolean;
  readonly mayBeComment: boolean;
  private known: string[] | undefined;

  constructor(
    readonly line: number,
    readonly breaks: number,
    private readonly text: string,
    private readonly separator: string,
  ) {
    this.isBlank = !/\S/.test(text);
    this.mayBeComment = /^[\s"]*[#%/]/.test(text);
  }

  get cells(): string[] {
    this.known ??= split(this.text, this.separator) as string[];
    return this.known;
  }

  plain(mark: Mark | undefined) {
    return readPlain(this.text, this.separator, mark);
  }
}

/** Beside tabs, a space is taken to part only numbers, and not the words of a label such as "Asset 1". */
function sampleCells(text: string, separator: string): string[] {
  if (separator !== ' ' || !text.includes('\t')) return split(text, separator) ?? [];
  return (split(text, '\t') ?? []).flatMap((cell) => {
    const words = cell.split(/ +/);
    return words.every(isNumber) ? words : [cell];
  });
}

/** A line whose first comma marks thousands among numbers that spaces part, as in "A 21.8 2,353.99". */
const SPACED_THOUSANDS = /^[^,]* [^\s,.]*\d\.\d+\)? [^\s,.]*\d(,\d{3})+\.\d/;

/** The separator under which the cells after the labels are most often numbers. */
function detectSeparator(sample: string[], labels: number): string {
  // Above or below tabbed rows, a line such as "Table 3" does not speak for spaces.
  const tabbed = sample.filter((line) => /\S\t/.test(line));
  const lines = 2 * tabbed.length > sample.filter((line) => /\d/.test(line)).length ? tabbed : sample;
  let best = { separator: ',', score: 0 };
  for (const separator of SEPARATORS) {
    let score = 0;
    for (const line of lines) {
      const cells = sampleCells(line.slice(0, SAMPLE.characters), separator);
      const rest = cells.slice(labels, line.length > SAMPLE.characters ? -1 : undefined);
      // Between spaces, the "1," of "town 1, town 2" speaks for commas, although it could be a number.
      const isCut = (cell: string): boolean => separator === ' ' && cell.endsWith(',');
      const numbers = rest.filter((cell) => isNumber(cell) && !isCut(cell)).length;
      // The "1 268" of "1 268,51 256,99" is less likely a number than the cells between the spaces.
      const isMiscut =
        (/(^|\d)[\t;|,]/.test(cells[0] ?? '') && isText(cells[0])) ||
        (separator === ',' &&
          (SPACED_THOUSANDS.test(line.slice(0, SAMPLE.characters)) || rest.some((cell) => /^\S*\d \d/.test(cell))));
      // Squared, so that one clean line outweighs several that merely contain a number.
      if (numbers > 0)
        score +=
          (numbers / (numbers + rest.filter((cell) => isText(cell) || isCut(cell)).length)) ** 2 * (isMiscut ? 0.5 : 1);
    }
    if (score > 1.001 * best.score) best = { separator, score };
  }
  return best.separator;
}

/** The separator that cuts most lines into the same number of cells, at `least` so many, with a number among them. It suits tables that also hold text. */
function evenSeparator(lines: string[], least: number): string | undefined {
  const rows = lines.filter((line) => /\d/.test(line) && line.length <= SAMPLE.characters);
  const holdsSeveral = (cell: string, separator: string): boolean =>
    /^[^\p{L}]*\d(e[-+]?\d+)?\)? [^\p{L}]*\d/iu.test(cell) && (separator === ',' || !isNumber(cell)) && !isDate(cell);
  return SEPARATORS.slice(0, -1).find((separator) => {
    const cut = rows
      .filter((line) => separator !== ',' || !SPACED_THOUSANDS.test(line))
      .map((line) => split(line, separator) ?? [])
      .filter((cells) => cells.length >= least && cells.some(isNumber));
    const usual = cut[cut.length >> 1]?.length;
    return (
      2 * cut.filter((cells) => cells.length === usual && !cells.some((cell) => holdsSeveral(cell, separator))).length >
      rows.length
    );
  });
}

/** Whether the lines are one number each, as 25,06 or 1,352.80 may be. Where two columns are possible too, that draws a warning. */
function isOneColumn(lines: string[], { name, decimal, need, diagonal, pairs, remarks }: Request): boolean {
  const filled = lines.map((line) => line.trim()).filter((line) => !isMissing(line));
  if (need && filled.filter((line) => /^"[^"]*"$/.test(line)).length > filled.length / 2) return true;
  const first = filled.findIndex(isNumber);
  const [header, values] = [filled[first - 1], filled.slice(first, filled.findLastIndex(isNumber) + 1)];
  const isMost = 2 * values.length > filled.filter((line) => /\d/.test(line)).length;
  if (pairs || diagonal !== undefined || !isMost || !values.every((value) => isNumber(value) && !/\d\s\d/.test(value)))
    return false;
  const parted = values.filter((value) => value.includes(','));
  // The end of a header with line breaks in its names does not show its commas.
  const hasNames = header?.includes(',') || (need !== 'series' && /^[^"]*"$/.test(header ?? ''));
  if (parted.length === 0 || hasNames) return parted.length === 0 && !header?.includes(',');
  const areThousands = parted.every((value) => /^\D*\d{1,3}(,\d{3})+(\.\d+)?\D*$/.test(value));
  const areFractions = parted.every((value) => /,\d+(e[-+]?\d+)?\D*$/i.test(value));
  if (decimal) return decimal === ',' ? areFractions : areThousands;
  if (!areThousands && !areFractions) return false;
  if (parted.length < values.length || parted.some((value) => /,0\d/.test(value))) return true;
  if (need !== 'series' && (header === undefined || values.length < 3)) return false;
  // A header of one name may be a title above two columns of whole numbers.
  if (header === undefined || !need || parted.every((value) => /^\d*,\d+(e[-+]?\d+)?$/i.test(value)))
    remarks.warnings.push(
      `${name}: ${parted[0]} was read as one number, and not as two; the decimal option (--decimal) settles it`,
    );
  return true;
}

export function readRecords(lines: Iterator<string>, request: Request): Cells {
  const { name, pairs } = request;
  const head: string[] = [];
  for (let filled = 0; filled < SAMPLE.lines && head.length < 1e4; ) {
    const { done, value } = lines.next();
    if (done) break;
    head.push(value);
    if (/\d/.test(value) && !COMMENT_LINE.test(value)) filled++;
  }
  const declared = /^"?sep=(.)"?\s*$/i.exec(head[0] ?? '')?.[1];
  const sample = head.filter((line) => !COMMENT_LINE.test(line)).map((line) => line.replaceAll('\\"', ''));
  const hasColons =
    !declared && 2 * sample.filter((line) => /^[^\t,;]+::[^\t,;]*\d/.test(line)).length > sample.filter(Boolean).length;
  const separator =
    declared ??
    (hasColons || isOneColumn(sample, request)
      ? '\t'
      : ((request.need || pairs ? evenSeparator(sample, pairs ? 3 : 2) : undefined) ??
        detectSeparator(sample, pairs ? 2 : 1)));
  let count = 0;
  const next = (): string | undefined => head[count++] ?? lines.next().value;

  function* records(): Generator<TableRecord> {
    if (declared) next();
    for (let text = next(); text !== undefined; text = next()) {
      const line = count;
      if (isRule(text)) continue;
      text = withDoubledQuotes(hasColons ? text.replaceAll('::', '\t') : text, separator);
      while (!split(text.slice(0, lastQuoteIn(text) + 1), separator)) {
        const more = count - line < MAX_QUOTED_LINES ? next() : undefined;
        if (more === undefined) fail(`${name}, line ${line}`, 'a quote is never closed');
        text += `\n${more}`;
      }
      yield new LazyRecord(count, count - line, text.replace('\x1a', ''), separator);
    }
  }
  return { name, separator, records: records() };
}
