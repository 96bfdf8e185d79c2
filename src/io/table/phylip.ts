// PHYLIP's distance matrix: the number of rows, then each row's name and its values, which may run over several lines.
// The rows are whole, or one triangle with or without its diagonal.

import { fail, type Request, type Source } from '../source.js';
import { filledLines, Grid, wordsOf } from './grid.js';
import { isNumber, isText } from './numbers.js';

/** The strict form pads a name to this width, and needs no space after it. */
const NAME_WIDTH = 10;

interface Entry {
  name: string | undefined;
  lines: { line: number; cells: string[] }[];
}

/** The first column and the number of values of row i, for each way to write n rows. */
const SHAPES: ((i: number, n: number) => [number, number])[] = [
  (_, n) => [0, n],
  (i) => [0, i + 1],
  (i) => [0, i],
  (i, n) => [i, n - i],
  (i, n) => [i + 1, n - i - 1],
];

/** The ways to split a row's first line into its name and its values. */
const SPLITS: ((text: string) => [string | undefined, string])[] = [
  (text) => [wordsOf(text)[0], text.trimStart().slice(wordsOf(text)[0].length)],
  (text) => [text.slice(0, NAME_WIDTH).trim(), text.slice(NAME_WIDTH)],
  (text) => [undefined, text],
];

/** The rows, if the lines are exactly n of this shape. */
function fit(
  lines: { line: number; text: string }[],
  n: number,
  shape: (typeof SHAPES)[number],
  split: (typeof SPLITS)[number],
): Entry[] | undefined {
  const entries: Entry[] = [];
  let next = 0;
  for (let i = 0; i < n; i++) {
    if (next === lines.length) return undefined;
    const [name, rest] = split(lines[next].text);
    const entry: Entry = { name, lines: [] };
    let left = shape(i, n)[1];
    // Without names, nothing shows where a row ends.
    for (let text = rest; entry.lines.length === 0 || (left > 0 && name && next < lines.length); ) {
      const cells = /\S/.test(text) ? wordsOf(text) : [];
      if (
        cells.length > 0 &&
        (isText(cells[0]) || (entry.lines.length > 0 && isNumber(name ?? '') && !/^\s/.test(text)))
      )
        return undefined;
      entry.lines.push({ line: lines[next].line, cells });
      left -= cells.length;
      text = lines[++next]?.text;
    }
    if (left !== 0) return undefined;
    entries.push(entry);
  }
  return next === lines.length ? entries : undefined;
}

export function readPhylip(source: Iterable<string>, request: Request): Source | undefined {
  if (request.need && request.need !== 'matrix') return undefined;
  const filled = filledLines(source);
  const first = filled.next().value;
  const n = Number(/^\s*(\d+)\s*$/.exec(first?.text ?? '')?.[1]);
  if (!(n > 1) || request.labels === 'none') return undefined;
  const lines = [...filled];
  const isNamed =
    lines.length > 1 && lines.slice(0, 2).some(({ text }) => isText(wordsOf(text)[0]) && !/[,;]/.test(text));
  // A column of numbers may start with a whole one, and so may a triangle.
  if (!isNamed && lines.length !== n) return undefined;
  for (const split of isNamed ? SPLITS : [SPLITS[2], SPLITS[0]]) {
    for (const shape of isNamed || split === SPLITS[2] ? SHAPES : SHAPES.slice(0, 1)) {
      const entries = fit(lines, n, shape, split);
      if (!entries) continue;
      const grid = new Grid(request);
      for (const [i, entry] of entries.entries()) {
        let [from] = shape(i, n);
        for (const [k, { line, cells }] of entry.lines.entries()) {
          grid.put(i, from, cells, line, Number(k === 0 && entry.name !== undefined));
          from += cells.length;
        }
      }
      const names = entries.map(({ name }, i) => name ?? String(i + 1));
      request.remarks.notes.push(`the first line of ${request.name} was read as its number of rows`);
      return grid.finish(names, names);
    }
  }
  const isHeader = lines.length > 0 && wordsOf(lines[0].text).length > 1 && !wordsOf(lines[0].text).some(isNumber);
  if (isNamed && !isHeader)
    fail(
      `${request.name}, line ${first.line}`,
      `this counts ${n} rows, as in a PHYLIP file, but the rows below do not fit`,
    );
  return undefined;
}
