// What every reader returns, and the limits they share. Nothing here needs Node.

import { describe, InputError } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { readChoice } from '../input/options.js';

/** A matrix with the names of its rows and columns, where the file has them. */
export interface LabelledMatrix extends Matrix {
  rowLabels?: string[];
  colLabels?: string[];
  /** From `readMatrix`, if it made a guess that changes the numbers. */
  warnings?: string[];
}

/** How to read a file. Each option settles something that is otherwise detected. */
export interface ReadOptions {
  /** The variable of a .mat, .npz or Octave file, or the key of a JSON object. */
  variable?: string;
  /** The sheet of an .xlsx file, by name or counting from 1. The default is the first visible one that holds numbers. */
  sheet?: string | number;
  /** Which labels a table has. */
  labels?: 'both' | 'rows' | 'columns' | 'none';
  /** The decimal mark of a table. */
  decimal?: '.' | ',';
  /** The encoding of a text file, such as 'windows-1251' or 'shift_jis'. */
  encoding?: string;
  /** Whether a triangle was written with its diagonal ('full') or without ('strict'). */
  triangle?: 'full' | 'strict';
  /** Further ways in which the file writes a missing value, such as '-999'. */
  missing?: readonly string[];
}

export const READ_KEYS = ['variable', 'sheet', 'labels', 'decimal', 'encoding', 'triangle', 'missing'] as const;
export const LABEL_CHOICES = ['both', 'rows', 'columns', 'none'] as const;
export const DECIMAL_MARKS = ['.', ','] as const;
export const TRIANGLES = ['full', 'strict'] as const;

/** `prefix` goes before an option's name in messages. */
export function checkReadChoices({ labels, decimal, triangle, missing = [] }: ReadOptions, prefix = ''): void {
  if (!Array.isArray(missing) || missing.some((marker) => typeof marker !== 'string'))
    throw new InputError(`${prefix}missing must be a list of strings, not ${describe(missing)}`);
  if (labels !== undefined) readChoice(labels, `${prefix}labels`, LABEL_CHOICES);
  if (decimal !== undefined) readChoice(decimal, `${prefix}decimal`, DECIMAL_MARKS);
  if (triangle !== undefined) readChoice(triangle, `${prefix}triangle`, TRIANGLES);
}

export interface Request extends ReadOptions {
  /** What messages call the file. */
  name: string;
  /** Set if the matrix should be square and symmetric, with this on its diagonal. It resolves some ambiguities. */
  diagonal?: number;
  /** Set if the rows and the columns are different things, so that an empty triangle is missing data. */
  isRectangular?: boolean;
  /** Set for a table of observations: what the command makes of it. A `history` has a series in each column. */
  need?: 'series' | 'history' | 'regression' | 'matrix';
  /** Its order, if that is known from another file. */
  order?: number;
  /** The sheet or variable, whichever the format has. */
  part?: string;
  /** How the user chooses a sheet or a variable, if not by the options. */
  chooser?: string;
  /** Set if the file lists row, column and value. */
  pairs?: boolean;
  remarks: Remarks;
}

/** What was inferred, for the report. */
export class Remarks {
  readonly notes: string[] = [];
  /** Guesses that change the numbers, and data that is probably not what was meant. */
  readonly warnings: string[] = [];
}

export interface Source {
  matrix: LabelledMatrix;
  /** Where an entry stands in the file. */
  locate(i: number, j: number): string;
}

/** 1 GiB of doubles, or 11585 rows and columns. */
export const MAX_ENTRIES = 2 ** 27;
/** Of a file, and of anything inflated from one. */
export const MAX_BYTES = 2 ** 30 + 2 ** 20;
/** Of a format that must be held as one string. */
export const MAX_DOCUMENT_BYTES = 2 ** 28;

export const LABELS_ADVICE = 'the labels option (--labels) settles it';

export function fail(where: string, problem: string): never {
  throw new InputError(`${where}: ${problem}`);
}

/** Call before allocating for a size that a file claims. */
export function checkSize(where: string, rows: number, cols: number): void {
  if (!(rows * cols <= MAX_ENTRIES))
    fail(where, `a ${rows}×${cols} matrix is over the limit of ${MAX_ENTRIES} entries`);
  if (!(rows > 0 && cols > 0)) fail(where, `the matrix is empty (${rows}×${cols})`);
}

export function labelled(matrix: Matrix, rowLabels?: string[], colLabels?: string[]): LabelledMatrix {
  return Object.assign(matrix, rowLabels && { rowLabels }, colLabels && { colLabels });
}

/** The variable that was asked for, or the only one. */
export function chooseVariable<V extends { name: string; sizes: number[] }>(variables: V[], request: Request): V {
  const { name, variable = request.part, chooser = 'the variable option (--variable)' } = request;
  const list = variables.map((candidate) => `${candidate.name} (${candidate.sizes.join('×')})`).join(', ') || 'none';
  if (variable !== undefined) {
    return (
      variables.find((candidate) => candidate.name === variable) ??
      fail(name, `there is no numeric variable ${describe(variable)}; the file has: ${list}`)
    );
  }
  if (variables.length === 0) fail(name, 'the file holds no numeric matrix');
  return variables.length === 1 ? variables[0] : fail(name, `choose one of these with ${chooser}: ${list}`);
}

/** Such as "1 pair" or "3 pairs". */
export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** For formats that have no lines. */
export function plainSource(name: string, matrix: LabelledMatrix): Source {
  return { matrix, locate: (i, j) => `${name}, row ${i + 1}, column ${j + 1}` };
}

/** Fills a matrix from entries stored by rows, or by columns. */
export function fillMatrix(rows: number, cols: number, byColumns: boolean, entry: (k: number) => number): Matrix {
  const matrix = new Matrix(rows, cols);
  // In strips, so that the reads and the writes both stay in cache.
  for (let first = 0, strip = byColumns ? 32 : cols; first < cols; first += strip) {
    for (let i = 0; i < rows; i++) {
      for (let j = first; j < Math.min(cols, first + strip); j++)
        matrix.data[i * cols + j] = entry(byColumns ? j * rows + i : i * cols + j);
    }
  }
  return matrix;
}
