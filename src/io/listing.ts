// A matrix of which a file lists some entries. Whether the others are 0 or unknown is for its user to say.

import { Matrix } from '../input/matrix.js';
import { checkSize, fail, labelled, plainSource, type Source } from './source.js';

export class Listing {
  readonly rowIndices: number[] = [];
  readonly colIndices: number[] = [];
  readonly values: number[] = [];
  rowLabels?: string[];
  colLabels?: string[];

  /** `name` says where the sizes stand in the file. */
  constructor(
    readonly name: string,
    public rows: number,
    public cols: number,
  ) {}

  add(i: number, j: number, value: number): void {
    if (!(i >= 0 && i < this.rows && j >= 0 && j < this.cols) || i % 1 || j % 1)
      fail(this.name, 'the sparse matrix is damaged');
    this.rowIndices.push(i);
    this.colIndices.push(j);
    this.values.push(value);
  }

  /** Adds a matrix in compressed columns, or with `byRows` in compressed rows. */
  addCompressed(starts: Numbers, indices: Numbers, values: Numbers, byRows = false): void {
    const count = byRows ? this.rows : this.cols;
    const damaged = (): never => fail(this.name, 'the sparse matrix is damaged');
    if (starts.length !== count + 1 || !(starts.at(count) <= Math.min(indices.length, values.length))) damaged();
    for (let k = 0; k < count; k++) {
      if (!(starts.at(k) >= 0 && starts.at(k) <= starts.at(k + 1) && starts.at(k + 1) <= starts.at(count))) damaged();
      for (let p = starts.at(k); p < starts.at(k + 1); p++)
        this.add(byRows ? k : indices.at(p), byRows ? indices.at(p) : k, values.at(p));
    }
  }

  /** The names of an entry's row and column, for messages. */
  locate(i: number, j: number): string {
    const { name, rowLabels, colLabels } = this;
    return rowLabels && colLabels
      ? `${name}, pair ${rowLabels[i]} ~ ${colLabels[j]}`
      : `${name}, row ${i + 1}, column ${j + 1}`;
  }

  /** As coefficients: what is not listed is 0, and repeats add up. */
  summed(): Source {
    const { name, rows, cols, rowIndices, colIndices, values } = this;
    checkSize(name, rows, cols);
    const matrix = new Matrix(rows, cols);
    for (const [k, value] of values.entries()) matrix.data[rowIndices[k] * cols + colIndices[k]] += value;
    return plainSource(name, labelled(matrix, this.rowLabels, this.colLabels));
  }

  /** As data: what is not listed is NaN, and repeats are averaged. `onConflict` hears of those that differ. */
  averaged(onConflict: (where: string) => void): Source {
    const { name, rows, cols, rowIndices, colIndices, values } = this;
    checkSize(name, rows, cols);
    const data = new Float64Array(rows * cols).fill(Number.NaN);
    const counts = new Map<number, number>();
    for (const [k, value] of values.entries()) {
      const at = rowIndices[k] * cols + colIndices[k];
      if (Number.isNaN(data[at])) data[at] = value;
      else if (!Number.isNaN(value)) {
        if (value !== data[at]) onConflict(this.locate(rowIndices[k], colIndices[k]));
        const count = (counts.get(at) ?? 1) + 1;
        counts.set(at, count);
        if (value !== data[at]) data[at] += (value - data[at]) / count;
      }
    }
    const matrix = labelled(new Matrix(rows, cols, data), this.rowLabels, this.colLabels);
    return { matrix, locate: (i, j) => this.locate(i, j) };
  }
}

/** Numbers that are decoded as they are asked for. */
export interface Numbers {
  length: number;
  at(k: number): number;
}
