import type { MinimizeResult } from '../api/minimize.js';
import type { Matrix } from '../input/matrix.js';
import type { LabelledMatrix } from '../io/source.js';

/** What a usable answer means in the user's own terms. */
export interface Account {
  /** The report's lines of a name and a value. */
  figures: Record<string, string>;
  /** Further lines of the report. */
  details?: string[];
  /** Further fields of the result file. */
  fields?: object;
}

/** What a command has to say. */
export interface Answer {
  result: MinimizeResult<Matrix | Float64Array>;
  /** What goes to standard output. */
  table: LabelledMatrix;
  /** The labels of `result.x`. */
  labels: Pick<LabelledMatrix, 'rowLabels' | 'colLabels'>;
  /** Further fields of the result file, whether or not the answer is usable. */
  fields?: object;
  /** May take time, so it is asked for only if it will be shown. */
  account(): Account;
  /** What the flag of each name writes. */
  extras?: Partial<Record<Extra, LabelledMatrix>>;
  /** A warning, if the table is no longer an answer once it is rounded like this. */
  checkRounded?(table: LabelledMatrix): string | undefined;
  /** Draws what the user would look at. The default is the convergence. */
  plot?(charts: typeof import('./plot.js')): string;
}

/** The flags that name a further table to write. */
export const EXTRAS = ['loadings', 'components', 'left', 'right', 'coefficients', 'means'] as const;
export type Extra = (typeof EXTRAS)[number];

/** What `--check` has to say, in place of an answer. */
export interface Finding {
  valid: boolean;
  message: string;
  /** null if entries are missing. */
  leastEigenvalue: number | null;
  rank: number | null;
}
