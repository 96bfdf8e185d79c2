// A labelled table as R, pandas and Stata print it. Each value ends under the end of its column's name, which is how
// blanks and names with spaces are told apart. A wide table comes in blocks, each with a header of its own.

import { describe } from '../../input/errors.js';
import { fail, type Request, type Source } from '../source.js';
import { filledLines, Grid } from './grid.js';
import { isNumber, isText } from './numbers.js';
import { isRule } from './records.js';

const MAX_TITLES = 20;

interface Word {
  text: string;
  end: number;
}

interface Block {
  line: number;
  header: string;
  /** Where the labels stop, and where the header's words end. */
  margin: number;
  ends: Set<number>;
  rows: { line: number; label: string; values: Word[] }[];
}

const wordsWithEnds = (text: string): Word[] =>
  Array.from(text.matchAll(/\S+/g), (match) => ({ text: match[0], end: match.index + match[0].length }));

function openBlock(line: number, header: string): Block | undefined {
  const margin = header.search(/\S/);
  return margin > 0
    ? { line, header, margin, ends: new Set(wordsWithEnds(header).map(({ end }) => end)), rows: [] }
    : undefined;
}

/** Adds the line if it is a label, and numbers under the header's words. */
function addRow(block: Block, line: number, text: string): boolean {
  const words = wordsWithEnds(text);
  const values = words.filter(({ end }) => end > block.margin);
  const label = words.at(-values.length - 1);
  if (!label || !values.every((word) => block.ends.has(word.end) && !isText(word.text))) return false;
  block.rows.push({ line, label: text.slice(0, label.end).trim(), values });
  return true;
}

/** Nothing, unless every line but the titles belongs to a block. */
function readBlocks(lines: Iterable<string>): Block[] | undefined {
  const blocks: Block[] = [];
  let waiting: Block | undefined;
  let titles = 0;
  for (const { line, text: whole } of filledLines(lines)) {
    if (isRule(whole)) continue;
    if (/\t|\|.*\|/.test(whole)) return undefined;
    // Stata rules off the labels, and pandas marks a header that is continued.
    const text = whole.replace('|', ' ').replace(/ \\$/, '');
    if (waiting && addRow(waiting, line, text)) {
      blocks.push(waiting);
      waiting = undefined;
    } else if (waiting || blocks.length === 0 || !addRow(blocks.at(-1) as Block, line, text)) {
      if (waiting && (blocks.length > 0 || !isTitle(waiting.header))) return undefined;
      waiting = openBlock(line, text);
      if (++titles > MAX_TITLES && blocks.length === 0) return undefined;
      if (!waiting && (blocks.length > 0 || !isTitle(text))) return undefined;
    }
  }
  return waiting || blocks.length === 0 ? undefined : blocks;
}

const isTitle = (text: string): boolean => text.length < 1000 && text.split(/[\s,;]+/).filter(isNumber).length < 2;

/** The header, cut where some value ends. */
function columnsOf({ header, rows }: Block): Word[] {
  const ends = new Set([...rows.flatMap(({ values }) => values.map(({ end }) => end)), header.trimEnd().length]);
  return [...ends]
    .sort((a, b) => a - b)
    .map((end, j, all) => ({ text: header.slice(all[j - 1] ?? 0, end).trim(), end }));
}

/** Stata shortens a long name in the header, with a tilde for what it leaves out. */
function unabridged(name: string, label = ''): string {
  const [start, end] = name.split('~');
  return end !== undefined && label.startsWith(start) && label.endsWith(end) ? label : name;
}

const areCounting = (names: string[]): boolean => names.every((name, k) => Number(name) === Number(names[0]) + k);
const unquoted = (label: string): string => label.replace(/^"(.*)"$/, '$1');

export function readAligned(lines: Iterable<string>, request: Request): Source | undefined {
  const blocks = request.labels === undefined || request.labels === 'both' ? readBlocks(lines) : undefined;
  if (!blocks) return undefined;
  const labels = blocks[0].rows.map(({ label }) => label);
  const columns = blocks.map(columnsOf);
  const names = columns.flat().map(({ text }) => text);
  // Numbers above numbers are labels only if they count, or are the same. A label alone may be a note.
  if (
    !names.some(isText) &&
    !labels.some(isText) &&
    !(areCounting(names) && areCounting(labels)) &&
    names.join() !== labels.join()
  )
    return undefined;
  if (blocks[0].rows.some(({ label, values }) => values.length === 0 && !names.includes(label))) return undefined;
  if (columns.flat().some(({ text }) => /\s\s/.test(text))) return undefined;

  const grid = new Grid(request);
  let from = 0;
  for (const [b, { line, rows }] of blocks.entries()) {
    // Later blocks of a triangle leave out the rows that are empty.
    const offset = labels.length - rows.length;
    const stray = rows.find(({ label }, i) => label !== labels[offset + i]);
    if (stray || (b > 0 && columns[b][0].text === names[0]))
      fail(
        `${request.name}, line ${stray?.line ?? line}`,
        `${describe(stray?.label ?? names[0])} does not continue the table above; is this a second one?`,
      );
    for (const [i, row] of rows.entries()) {
      const found = new Map(row.values.map(({ text, end }) => [end, text]));
      grid.put(
        offset + i,
        from,
        columns[b].map(({ end }) => found.get(end) ?? ''),
        row.line,
        1,
      );
    }
    from += columns[b].length;
  }
  // R numbers the sides that have no names.
  return grid.finish(
    labels[0] === '[1,]' ? undefined : labels.map(unquoted),
    names[0] === '[,1]' ? undefined : names.map((name, j) => unquoted(unabridged(name, labels[j]))),
  );
}
