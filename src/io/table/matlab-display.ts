// A matrix as MATLAB and Octave display it: under a common factor, and in blocks of columns.

import { fail, type Request, type Source } from '../source.js';
import { filledLines, Grid, wordsOf } from './grid.js';

const FACTOR = /^\s*(\d(?:\.\d+)?e[+-]\d+)\s+\*\s*$/;
const BLOCK = /^\s*Columns? (\d+)(?: (?:through|and) (\d+))?:?\s*$/;
/** The command, the variable's name, and its size and class. */
const PREAMBLE = /^>>|=\s*$|^\s*\d+[×x]\d+ \p{L}|^\s*[#%]|^\s*\p{L}[^,;\t]*$/u;
const MAX_PREAMBLE = 10;

export function readMatlabDisplay(lines: Iterable<string>, request: Request): Source | undefined {
  let grid: Grid | undefined;
  let factor = 1;
  let block = { from: 0, width: 0, rows: 0 };
  let height: number | undefined;
  let skipped = 0;
  const closeBlock = (where: string): void => {
    if (block.rows !== (height ?? block.rows))
      fail(where, `the block above has ${block.rows} rows, and the first has ${height}`);
    height = block.rows || height;
  };
  for (const { line, text } of filledLines(lines)) {
    const where = `${request.name}, line ${line}`;
    const [scale, columns] = [FACTOR.exec(text), BLOCK.exec(text)];
    if (!grid && !scale && !columns) {
      if (++skipped > MAX_PREAMBLE || !PREAMBLE.test(text)) return undefined;
    } else if (scale) {
      if (grid) fail(where, 'a second matrix starts here');
      grid = new Grid(request);
      factor = Number(scale[1]);
    } else if (columns) {
      grid ??= new Grid(request);
      closeBlock(where);
      const from = Number(columns[1]) - 1;
      if (from !== block.from + block.width) fail(where, `column ${block.from + block.width + 1} should come next`);
      block = { from, width: Number(columns[2] ?? columns[1]) - from, rows: 0 };
    } else if (!text.startsWith('>>')) {
      const cells = wordsOf(text);
      block.width ||= cells.length;
      if (cells.length !== block.width)
        fail(where, `this row has ${cells.length} values, but its block has ${block.width} columns`);
      grid?.put(block.rows++, block.from, cells, line, 0);
    }
  }
  if (!grid) return undefined;
  closeBlock(request.name);
  const source = grid.finish();
  if (factor !== 1) {
    // Through the decimal form, so that 3.0005 under 1.0e+03 is exactly 3000.5.
    source.matrix.data.set(source.matrix.data.map((value) => Number((value * factor).toPrecision(15))));
    request.remarks.notes.push(
      `every entry of ${request.name} was multiplied by ${factor}, as the line above them says`,
    );
  }
  return source;
}
