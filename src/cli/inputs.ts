// The files of one command: the main one, and those that go with it entry by entry.

import { existsSync } from 'node:fs';
import { describe } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { asColumn, matchLabels, namesOf, namesOrNumbers, reorder } from '../io/align.js';
import { Listing } from '../io/listing.js';
import { parseData, parseObservations, readBytes, readStream } from '../io/read.js';
import { Observations } from '../io/selection.js';
import {
  fail,
  type LabelledMatrix,
  READ_KEYS,
  type ReadOptions,
  Remarks,
  type Request,
  type Source,
} from '../io/source.js';
import { checkCells } from '../io/symmetric.js';

export interface ReadFlags extends ReadOptions {
  pairs?: boolean;
}

/** What a further file holds for each entry. */
export interface Meaning {
  problem(value: number): string | false;
  /** For a blank cell, if there may be one. */
  blank?: number;
  /** For a pair that a list leaves out. */
  unlisted: number;
}

export const MASK: Meaning = {
  problem: (value) => value !== 0 && value !== 1 && `a mask holds 0 or 1, not ${value}`,
  blank: 0,
  unlisted: 0,
};
export const WEIGHT: Meaning = {
  problem: (value) => !(value >= 0 && value < Infinity) && `a weight is a nonnegative number, not ${value}`,
  unlisted: 1,
};
export const FINITE: Meaning = {
  problem: (value) =>
    !Number.isFinite(value) && (Number.isNaN(value) ? 'a value is missing' : `${value} is not a finite number`),
  unlisted: Number.NaN,
};
export const bound = (none: number): Meaning => ({ problem: () => false, blank: none, unlisted: none });

/** A list whose matrix would have more entries than this is solved as a list. */
const MOST_DENSE = 2 ** 24;

type Hints = Pick<Request, 'diagonal' | 'order' | 'isRectangular' | 'need' | 'pairs'>;

export const nameOf = (file: string): string => (file === '-' ? 'standard input' : file);
export const bytesOf = (file: string): Promise<Uint8Array> =>
  file === '-' ? readStream(process.stdin, nameOf(file)) : readBytes(file);

function checked(source: Source, { problem, blank }: Meaning): LabelledMatrix {
  const { data } = source.matrix;
  if (blank !== undefined) data.set(data.map((value) => (Number.isNaN(value) ? blank : value)));
  checkCells(source, problem);
  return source.matrix;
}

/** The index among `names` of each label of a list. */
export function findNames(labels: string[], names: string[], file: string): number[] {
  const places = new Map(names.map((name, i) => [name, i]));
  return labels.map((label) => places.get(label) ?? fail(file, `the label ${describe(label)} is not in the main file`));
}

export class Inputs {
  readonly remarks = new Remarks();

  constructor(private readonly flags: ReadFlags) {}

  /** The reading flags are for this file. */
  private mainRequest(file: string, hints: Hints): Request {
    const { flags, remarks } = this;
    const options = Object.fromEntries(READ_KEYS.map((key) => [key, flags[key]]));
    return { ...options, ...hints, pairs: flags.pairs, name: nameOf(file), remarks };
  }

  /** `reference` is a path, which may end in # and the name of a sheet or a variable. */
  private otherRequest(reference: string, hints: Hints): [file: string, Request] {
    const cut = [...reference.matchAll(/#/g)].find(({ index }) => existsSync(reference.slice(0, index)))?.index;
    const [file, part] =
      cut === undefined || existsSync(reference) ? [reference] : [reference.slice(0, cut), reference.slice(cut + 1)];
    const {
      remarks,
      flags: { encoding, missing },
    } = this;
    return [file, { ...hints, name: nameOf(file), part, chooser: `${file}#NAME`, encoding, missing, remarks }];
  }

  async main(file: string, hints: Hints): Promise<{ data: Source | Listing; request: Request }> {
    const request = this.mainRequest(file, hints);
    return { data: await parseData(await bytesOf(file), request), request };
  }

  async other(reference: string, hints: Hints): Promise<{ data: Source | Listing; request: Request }> {
    const [file, request] = this.otherRequest(reference, hints);
    return { data: await parseData(await bytesOf(file), request), request };
  }

  /** The main file as a table of observations, unless it is a list. */
  async tableOrList(file: string, need: Request['need']): Promise<Observations | Listing> {
    return parseObservations(await bytesOf(file), this.mainRequest(file, { isRectangular: true, need }));
  }

  /** The same for a command that needs a table, or with `isOther` for a further file. */
  async table(reference: string, need: Request['need'], isOther = false): Promise<Observations> {
    const hints = { isRectangular: true, need };
    const [file, request] = isOther
      ? this.otherRequest(reference, hints)
      : [reference, this.mainRequest(reference, hints)];
    const data = await parseObservations(await bytesOf(file), request);
    return data instanceof Listing ? new Observations(this.asMatrix(data), request) : data;
  }

  /** What a list leaves out is unknown. */
  asUnknown(listing: Listing): Source {
    let conflict: string | undefined;
    const source = listing.averaged((where) => {
      conflict ??= where;
    });
    if (conflict) this.remarks.warnings.push(`${conflict} is listed with different values; repeats are averaged`);
    return source;
  }

  /** The same, unless the matrix would be very large. */
  asKnownEntries(data: Source | Listing): Source | Listing {
    return data instanceof Listing && data.rows * data.cols <= MOST_DENSE ? this.asUnknown(data) : data;
  }

  /** What a sparse file leaves out is 0, but what a list of pairs leaves out is unknown. */
  asMatrix(data: Source | Listing): Source {
    if (!(data instanceof Listing)) return data;
    if (data.rowLabels) return this.asUnknown(data);
    if (data.values.length < data.rows * data.cols)
      this.remarks.warnings.push(`${data.name}: the entries that this sparse file does not list were read as 0`);
    return data.summed();
  }

  /** A value for each of these things, in their order. */
  async vector(
    reference: string,
    names: string[] | undefined,
    length: number,
    meaning: Meaning,
  ): Promise<Float64Array> {
    const { data, request } = await this.other(reference, { isRectangular: true });
    return this.fitVector(data instanceof Listing ? data.summed() : data, request, names, length, meaning).data;
  }

  /** The same for weights, where a labelled file need list only those that are not 0. */
  async holdings(reference: string, names: string[] | undefined, length: number): Promise<Float64Array> {
    const { data, request } = await this.other(reference, { isRectangular: true });
    const source = data instanceof Listing ? data.summed() : data;
    const [column, meaning] = [asColumn(source), { ...FINITE, blank: 0 }];
    const labels = column?.matrix.rowLabels;
    if (!column || !labels || !names || labels.length >= length)
      return this.fitVector(source, request, names, length, meaning).data;
    const [weights, values] = [new Float64Array(length), checked(column, meaning).data];
    for (const [k, i] of findNames(labels, names, request.name).entries()) weights[i] += values[k];
    return weights;
  }

  private fitVector(
    source: Source,
    request: Request,
    names: string[] | undefined,
    length: number,
    meaning: Meaning,
  ): Matrix {
    const { rows, cols } = source.matrix;
    const column = asColumn(source);
    if (column?.matrix.rows !== length)
      fail(request.name, `this is ${rows}×${cols}, but one row or column of ${length} is needed`);
    const order = matchLabels(names, column.matrix.rowLabels, "its labels and the main file's", request);
    return checked(reorder(column, order, undefined), meaning);
  }

  /** A value for each entry of a symmetric matrix, in its order. With `orVector`, one for each variable will do. */
  async symmetric(reference: string, main: LabelledMatrix, meaning: Meaning, orVector = false): Promise<Matrix> {
    const [n, names] = [main.rows, namesOf(main)];
    const { data, request } = await this.other(reference, { diagonal: Number.NaN, order: n, pairs: this.flags.pairs });
    if (data instanceof Listing && data.rowLabels) {
      const [matrix, places] = [new Matrix(n, n), findNames(data.rowLabels, namesOrNumbers(names, n), data.name)];
      matrix.data.fill(meaning.unlisted);
      for (const [k, value] of this.listed(data, meaning).entries()) {
        const [i, j] = [places[data.rowIndices[k]], places[data.colIndices[k]]];
        matrix.data[i * n + j] = matrix.data[j * n + i] = value;
      }
      return matrix;
    }
    const isBound = Math.abs(meaning.unlisted) === Infinity;
    const source = data instanceof Listing ? (isBound ? this.asUnknown(data) : data.summed()) : data;
    const { rows, cols, rowLabels, colLabels } = source.matrix;
    if (orVector && Math.min(rows, cols) === 1) return this.fitVector(source, request, names, n, meaning);
    if (rows !== n || cols !== n) fail(request.name, `this is ${rows}×${cols}, but the matrix is ${n}×${n}`);
    const square = reorder(source, undefined, matchLabels(rowLabels, colLabels, 'the row and column labels', request));
    const order = matchLabels(names, namesOf(square.matrix), "its labels and the matrix's", request);
    return checked(reorder(square, order, order), meaning);
  }

  private listed(listing: Listing, { problem, blank = Number.NaN }: Meaning): number[] {
    return listing.values.map((given, k) => {
      const value = Number.isNaN(given) ? blank : given;
      const found = problem(value);
      return found ? fail(listing.locate(listing.rowIndices[k], listing.colIndices[k]), found) : value;
    });
  }

  /** A value for each pair of a long symmetric list, from another list. */
  async perPair(reference: string, main: Listing, meaning: Meaning): Promise<number[]> {
    const { data, request } = await this.other(reference, { diagonal: Number.NaN, pairs: this.flags.pairs });
    if (!(data instanceof Listing)) return fail(request.name, 'the main file is a long list, so this must be one too');
    const n = main.rows;
    if (!data.rowLabels && data.rows !== n) fail(data.name, `this has ${data.rows} rows, but the main file has ${n}`);
    const places = data.rowLabels && findNames(data.rowLabels, namesOrNumbers(main.rowLabels, n), data.name);
    const keyOf = (i: number, j: number): number => Math.min(i, j) * n + Math.max(i, j);
    const place = (i: number): number => places?.[i] ?? i;
    const values = new Map(
      this.listed(data, meaning).map((value, k) => [
        keyOf(place(data.rowIndices[k]), place(data.colIndices[k])),
        value,
      ]),
    );
    return main.rowIndices.map((i, k) => values.get(keyOf(i, main.colIndices[k])) ?? (places ? meaning.unlisted : 0));
  }
}

/** The form that the tasks take. */
export const asSparse = ({ rows, cols, rowIndices, colIndices, values }: Listing) => ({
  rows,
  cols,
  rowIndices,
  colIndices,
  values,
});
