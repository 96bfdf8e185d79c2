// Finds what separates the cells of delimited text, from its first lines.

import type { Request } from '../source.js';
import { isDate } from './dates.js';
import { isMissing, isNumber, isText } from './numbers.js';
import { split } from './split.js';

/** In order of preference; a space stands for any run of white space. */
const SEPARATORS = ['\t', ';', '|', ',', ' '];
const SAMPLE = { lines: 40, characters: 2000 };
const COMMENT_LINE = /^\s*(#\s|%|\/\/)/;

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
      const start = line.slice(0, SAMPLE.characters);
      const cells = sampleCells(start, separator);
      const rest = cells.slice(labels, line.length > SAMPLE.characters ? -1 : undefined);
      // Between spaces, the "1," of "town 1, town 2" speaks for commas, although it could be a number.
      const isCut = (cell: string): boolean => separator === ' ' && cell.endsWith(',');
      const numbers = rest.filter((cell) => isNumber(cell) && !isCut(cell)).length;
      // The "1 268" of "1 268,51 256,99" is less likely a number than the cells between the spaces.
      const isMiscut =
        (/(^|\d)[\t;|,]/.test(cells[0] ?? '') && isText(cells[0])) ||
        (separator === ',' && (SPACED_THOUSANDS.test(start) || rest.some((cell) => /^\S*\d \d/.test(cell))));
      // Squared, so that one clean line outweighs several that merely contain a number.
      if (numbers > 0)
        score +=
          (numbers / (numbers + rest.filter((cell) => isText(cell) || isCut(cell)).length)) ** 2 * (isMiscut ? 0.5 : 1);
    }
    if (score > 1.001 * best.score) best = { separator, score };
  }
  return best.separator;
}

/**
 * The separator that cuts most lines into the same number of cells, at `least` so many, with a number among them. It
 * suits tables that also hold text.
 */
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
  if (header?.replace(/"[^"]*"/g, '').includes(',')) return false;
  if (parted.length === 0) return true;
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

/**
 * Whether the lines are a date, a space and one number with a comma in it, as in "2001-01-01 2,353.99". The dates must differ,
 * since after one that repeats, as in "2001-01-01 9,35", the 9 is more likely an hour.
 */
function isDatedColumn(lines: string[], request: Request): boolean {
  const dates = new Set<string>();
  const rests = lines.map((line) => {
    const [, date = '', rest] = /^\s*"?([^\s,"]+)"? +(.*)/.exec(line) ?? [];
    if (!isDate(date)) return line;
    dates.add(date);
    return rest;
  });
  const dated = rests.filter((rest, k) => rest !== lines[k]);
  const isMost = 2 * dated.length > lines.filter((line) => /\d/.test(line)).length;
  return (
    isMost && dates.size === dated.length && dated.some((rest) => rest.includes(',')) && isOneColumn(rests, request)
  );
}

/** Takes lines until enough of them have digits, comments aside. */
export function readSample(lines: Iterator<string>): string[] {
  const head: string[] = [];
  for (let filled = 0; filled < SAMPLE.lines && head.length < 1e4; ) {
    const { done, value } = lines.next();
    if (done) break;
    head.push(value);
    if (/\d/.test(value) && !COMMENT_LINE.test(value)) filled++;
  }
  return head;
}

/** The lines that are no comments. Those that a quoted cell runs over are joined, unless its quote never closes. */
function sampleOf(head: string[]): string[] {
  const sample: string[] = [];
  let openQuoteAt: number | undefined;
  for (const text of head.filter((line) => !COMMENT_LINE.test(line))) {
    const line = text.replaceAll('\\"', '');
    sample.push(line);
    if (line.split('"').length % 2 === 1) continue;
    if (openQuoteAt !== undefined) sample.push(sample.splice(openQuoteAt).join(' '));
    // A quote within a cell, as in 5" pipe, opens nothing.
    openQuoteAt = openQuoteAt === undefined && /(^|[\s,;|])"/.test(line) ? sample.length - 1 : undefined;
  }
  return sample;
}

/** One of `SEPARATORS`, or two colons. A single column is given a tab. */
export function findSeparator(head: string[], request: Request): string {
  const [sample, { need, pairs }] = [sampleOf(head), request];
  if (2 * sample.filter((line) => /^[^\t,;]+::[^\t,;]*\d/.test(line)).length > sample.filter(Boolean).length)
    return '::';
  if (isOneColumn(sample, request)) return '\t';
  if (need && isDatedColumn(sample, request)) return ' ';
  const even = need || pairs ? evenSeparator(sample, pairs ? 3 : 2) : undefined;
  return even ?? detectSeparator(sample, pairs ? 2 : 1);
}
