// A command's view of a table of observations: it asks for the columns that it uses, and the rest are passed over.

import { describe } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { warnOfSummary } from './align.js';
import { counted, fail, LABELS_ADVICE, labelled, type Request, type Source } from './source.js';
import { labelsIn, numbersIn, readColumns, type Table, tableOf } from './table/columns.js';
import { type TypedColumn, withKinds } from './table/kinds.js';
import type { Cells } from './table/records.js';
import { timelineOf } from './timeline.js';

const NAMES_SHOWN = 20;

/** Some of the table's numbers. `order` has the table's row for each of theirs, or −1 for a gap. */
export interface Selection extends Source {
  order: number[];
}

export class Observations {
  readonly table: Table;
  readonly columns: TypedColumn[];
  /** The columns whose cells are numbers, which are the ones that a command counts. */
  private readonly numeric: TypedColumn[];

  constructor(
    content: Cells | Source,
    readonly request: Request,
  ) {
    this.table = 'records' in content ? readColumns(content, request) : tableOf(content, request.name);
    this.columns = withKinds(this.table, request);
    this.numeric = this.columns.filter(({ isNumeric }) => isNumeric);
  }

  /** The columns that hold measurements. */
  get measures(): TypedColumn[] {
    return this.columns.filter(({ kind }) => kind === 'number');
  }

  /** Its name, or else its number among the columns of numbers. */
  titleOf(column: TypedColumn): string {
    if (column.name) return column.name;
    const position = this.numeric.indexOf(column) + 1;
    return position > 0 ? String(position) : `column ${this.table.margin + Math.max(0, column.place) + 1}`;
  }

  list(columns: TypedColumn[]): string {
    const more = columns.length > NAMES_SHOWN ? ` and ${columns.length - NAMES_SHOWN} more` : '';
    return (
      columns
        .slice(0, NAMES_SHOWN)
        .map((column) => this.titleOf(column))
        .join(', ') + more
    );
  }

  /** By its name, in any case if that is unique, or else by its number from 1 among the columns of numbers. */
  find(wanted: string, orNumber = true): TypedColumn {
    const { numeric } = this;
    const exact = this.columns.filter(({ name }) => name === wanted);
    const alike =
      exact.length > 0 ? exact : this.columns.filter(({ name }) => name?.toLowerCase() === wanted.toLowerCase());
    if (exact.length > 1)
      fail(this.table.name, `${exact.length} columns are called ${describe(wanted)}; choose one by its number`);
    return (
      (alike.length === 1 ? alike[0] : orNumber ? numeric[Number(wanted) - 1] : undefined) ??
      fail(this.table.name, `there is no column ${describe(wanted)}; the columns are ${this.list(numeric)}`)
    );
  }

  /** The numbers of these columns in these rows. Text in one of them is an error. */
  numbers(columns: TypedColumn[], order = [...this.table.rows.keys()], rowLabels?: string[]): Selection {
    const index = columns.find(({ place }) => place < 0);
    if (index) fail(this.table.name, `${this.titleOf(index)} holds labels`);
    return { ...numbersIn(this.table, columns, order, rowLabels), order };
  }

  /**
   * Takes the labels from the columns that are not `used`, and reports what was read. With `isExpected`, the user would
   * expect every column to be used, so one that is not is a warning.
   */
  account(used: TypedColumn[], isExpected: boolean): { labels?: string[]; areDates: boolean } {
    const [{ table, request }, taken] = [this, new Set(used)];
    const rest = this.columns.filter((column) => !taken.has(column));
    const dates = rest.find(({ kind }) => kind === 'date');
    const key = dates ?? rest.find(({ kind }) => kind === 'identifier');
    const leading = this.columns
      .slice(
        0,
        this.columns.findIndex(({ kind }) => kind === 'number'),
      )
      .filter((column) => !taken.has(column));
    const naming =
      request.need === 'regression' || (key && !leading.includes(key)) || dates || leading.length === 0
        ? key
          ? [key]
          : []
        : leading;
    const leftOut = rest.filter((column) => !naming.includes(column));
    const warn = (problem: string): number => request.remarks.warnings.push(`${table.name}: ${problem}`);
    const words = leftOut.filter(({ isNumeric }) => !isNumeric);
    if (isExpected && words.length > 0) warn(`these columns hold no numbers, and were left out: ${this.list(words)}`);
    for (const column of this.columns.filter((own) => own.isDoubtful && (isExpected || naming.includes(own))))
      warn(
        `the column ${this.titleOf(column)} was read as ${taken.has(column) ? 'data, but may be labels' : 'labels, but may be data'}; ${LABELS_ADVICE}`,
      );
    const parts = [
      `${counted(table.rows.length, 'row')} and ${counted(used.length, 'column')} were read from ${table.name}`,
      naming.length > 0 && `labels from ${this.list(naming)}`,
      leftOut.length > 0 && `left out: ${this.list(leftOut)}`,
    ];
    request.remarks.notes.push(parts.filter(Boolean).join('; '));
    const labels = labelsIn(table, naming);
    warnOfSummary(labels, request);
    return { labels, areDates: dates !== undefined };
  }

  /** These columns with the table's labels, by default all its measurements. */
  select(columns = this.measures): Selection {
    return this.numbers(columns, undefined, this.account(columns, true).labels);
  }

  /** The same in the order of any dates, with a row of NaN for each date that is absent. */
  selectInTime(columns: TypedColumn[], isExpected: boolean): Selection {
    const { labels, areDates } = this.account(columns, isExpected);
    const timeline = labels && areDates ? timelineOf(labels, this.request) : undefined;
    return this.numbers(columns, timeline?.order, timeline?.labels ?? labels);
  }

  /** One column, or the only row, as a column in the order of time. */
  series(wanted: string | undefined): Selection {
    const { measures, table } = this;
    if (wanted === undefined && measures.length === 1) return this.selectInTime(measures, false);
    if (wanted !== undefined) {
      const series = this.selectInTime([this.find(wanted)], false);
      // Numbers beside a chosen column only label it if its rows have moved, so that the answer is otherwise one column.
      const isPlain = this.columns.every(({ isNumeric }) => isNumeric) && series.order.every((i, t) => i === t);
      if (isPlain) delete series.matrix.rowLabels;
      return series;
    }
    if (table.rows.length > 1) fail(table.name, `choose one of these with --column: ${this.list(measures)}`);
    const { matrix, locate } = this.select(this.numeric);
    const column = labelled(new Matrix(matrix.cols, 1, matrix.data), matrix.colLabels, matrix.rowLabels);
    return { matrix: column, locate: (i) => locate(0, i), order: [...matrix.data.keys()] };
  }
}
