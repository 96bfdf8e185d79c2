// Splits delimited text into records of trimmed cells.

import { parsePlain } from '../decimal.js';
import { fail, type Request } from '../source.js';
import type { Mark } from './numbers.js';
import { findSeparator, readSample } from './separator.js';
import { lastQuoteIn, split } from './split.js';

/** The lines of a file that a record takes up. */
export interface LineSpan {
  /** Counts from 1. Of a record with line breaks in quotes, it is the last. */
  line: number;
  /** The number of those breaks. */
  breaks?: number;
}

/** How far `below` starts under the end of `above`: 1 if nothing stands between them. */
export const stride = (above: LineSpan, below: LineSpan): number => below.line - (below.breaks ?? 0) - above.line;

export interface TableRecord extends LineSpan {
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

/**
 * A first cell, then nothing but plain numbers. Where WASM declines them they may be a JSON array, for which engines
 * have a fast parser.
 */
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

export function readRecords(lines: Iterator<string>, request: Request): Cells {
  const { name } = request;
  const head = readSample(lines);
  const declared = /^"?sep=(.)"?\s*$/i.exec(head[0] ?? '')?.[1];
  const found = declared ?? findSeparator(head, request);
  const hasColons = found === '::';
  const separator = hasColons ? '\t' : found;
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
