// A matrix that is put together from the pieces of a printout, in which a row may be spread over several lines.

import { Matrix } from '../../input/matrix.js';
import { checkSize, labelled, type Request, type Source } from '../source.js';
import { NumberReader } from './numbers.js';

interface Piece {
  /** The column of its first value. */
  from: number;
  line: number;
  /** The place of that value in the line. */
  place: number;
  values: Float64Array;
}

export class Grid {
  private readonly rows: Piece[][] = [];
  private cols = 0;
  private readonly numbers: NumberReader;
  private readonly where: (line: number, j: number) => string;

  constructor(private readonly request: Request) {
    this.where = (line, j) => `${request.name}, line ${line}, column ${j + 1}`;
    this.numbers = new NumberReader(request.decimal, ' ', this.where);
  }

  /** Puts `cells` in row i from the column `from`. The first has the place `place` in its line. */
  put(i: number, from: number, cells: string[], line: number, place: number): void {
    this.cols = Math.max(this.cols, from + cells.length);
    checkSize(this.request.name, i + 1, Math.max(this.cols, 1));
    const values = new Float64Array(cells.length);
    for (const [k, cell] of cells.entries()) this.numbers.read(cell, line, place + k, values, k);
    this.rows[i] ??= [];
    this.rows[i].push({ from, line, place, values });
  }

  /** What was never put is NaN. */
  finish(rowLabels?: string[], colLabels?: string[]): Source {
    const { rows, request, where } = this;
    const cols = colLabels?.length ?? this.cols;
    this.numbers.finish();
    checkSize(request.name, rows.length, cols);
    const data = new Float64Array(rows.length * cols).fill(Number.NaN);
    for (const [i, pieces] of rows.entries()) for (const { from, values } of pieces) data.set(values, i * cols + from);
    return {
      matrix: labelled(new Matrix(rows.length, cols, data), rowLabels, colLabels),
      locate(i, j) {
        const { from, line, place } = rows[i].findLast((piece) => piece.from <= j) ?? rows[i][0];
        return where(line, Math.max(0, place + j - from));
      },
    };
  }
}

/** The lines that are not blank, with their numbers counting from 1. */
export function* filledLines(lines: Iterable<string>): Generator<{ line: number; text: string }> {
  let line = 0;
  for (const text of lines) {
    line++;
    if (/\S/.test(text)) yield { line, text };
  }
}

export const wordsOf = (text: string): string[] => text.trim().split(/\s+/);
