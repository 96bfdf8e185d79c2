// Octave's default format: for each variable, lines of "# key: value" and then its numbers.

import { Listing } from './listing.js';
import { parseNumber } from './matrix-market.js';
import { checkSize, chooseVariable, fail, fillMatrix, plainSource, type Request, type Source } from './source.js';
import { encodingOf, linesOf } from './text.js';

const REAL = /^(global )?((float|u?int\d+|bool|sparse|sparse bool|(float )?diagonal) )?(matrix|scalar|bool)$/;

interface Variable {
  name: string;
  header: Map<string, string>;
  lines: { line: number; text: string }[];
}

const fieldsOf = (text: string): string[] => text.trim().split(/\s+/);

function listVariables(lines: Iterable<string>): Variable[] {
  const variables: Variable[] = [];
  let line = 0;
  for (const text of lines) {
    line++;
    const [, key, value] = /^[#%] (\w+): (.*)/.exec(text) ?? [];
    if (key === 'name') variables.push({ name: value.trim(), header: new Map(), lines: [] });
    else if (key) variables.at(-1)?.header.set(key, value.trim());
    else if (/^\s*[^\s#%]/.test(text)) variables.at(-1)?.lines.push({ line, text });
  }
  return variables;
}

/** With `ndims`, the sizes are the first line, and the entries go by columns. */
function sizesOf({ header, lines }: Variable): number[] {
  if (header.has('ndims')) return fieldsOf(lines[0]?.text ?? '').map(Number);
  return ['rows', 'columns'].map((key) => Number(header.get(key) ?? 1));
}

export function readOctave(bytes: Uint8Array, request: Request): Source | Listing {
  const variables = listVariables(linesOf(bytes, request.name, encodingOf(bytes, request)))
    .filter(({ header }) => REAL.test(header.get('type') ?? ''))
    .map((variable) => ({ ...variable, sizes: sizesOf(variable) }));
  const { name, header, lines, sizes } = chooseVariable(variables, request);
  const where = `${request.name}, variable ${name}`;
  const [type, byColumns] = [header.get('type') as string, header.has('ndims')];
  const [rows, cols] = sizes;
  if (sizes.length !== 2) fail(where, `the array has ${sizes.length} dimensions, and a matrix has 2`);
  if (!sizes.every(Number.isInteger)) fail(where, 'the sizes are damaged');
  const values = lines
    .slice(Number(byColumns))
    .flatMap(({ line, text }) =>
      fieldsOf(text).map((field, j) => parseNumber(field, `${request.name}, line ${line}, column ${j + 1}`)),
    );
  const [isSparse, isDiagonal] = [type.includes('sparse'), type.includes('diagonal')];
  const needed = isSparse ? 3 * Number(header.get('nnz')) : isDiagonal ? Math.min(rows, cols) : rows * cols;
  if (values.length !== needed) fail(where, `its header promises ${needed} numbers, but ${values.length} follow`);
  if (isSparse) {
    const listing = new Listing(where, rows, cols);
    for (let k = 0; k < needed; k += 3) listing.add(values[k] - 1, values[k + 1] - 1, values[k + 2]);
    return listing;
  }
  checkSize(where, rows, cols);
  const onDiagonal = (k: number): number => (k % cols === Math.floor(k / cols) ? values[k % cols] : 0);
  return plainSource(where, fillMatrix(rows, cols, byColumns, isDiagonal ? onDiagonal : (k) => values[k]));
}
