import type { Matrix } from '../input/matrix.js';
import type { LabelledMatrix } from '../io/source.js';
import type { Result } from '../verdict/result.js';

/** What a command has to say. */
export interface Answer {
  result: Result<Matrix | Float64Array>;
  /** What goes to standard output. */
  table: LabelledMatrix;
  /** The labels of `result.x`. */
  labels: Pick<LabelledMatrix, 'rowLabels' | 'colLabels'>;
  distance: number;
  notes: string[];
  /** Further lines of the report. */
  details?: string[];
  /** Set if the plot should show the table's rows as points. */
  isEmbedding?: boolean;
}
