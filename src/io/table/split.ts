// Splits one line into trimmed cells.

import { CsvError, parse } from 'csv-parse/sync';

/** Searching forwards is much the faster, and most lines have their quotes near the start or none at all. */
export function lastQuoteIn(text: string): number {
  let last = -1;
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) last = at;
  return last;
}

/** Returns nothing if a quote is left open. Only the part of a line that holds quotes needs the full parser. */
export function split(text: string, separator: string): string[] | undefined {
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
