import { Matrix } from '../../input/matrix.js';
import { asColumn, namesOrNumbers } from '../../io/align.js';
import { fail, fillMatrix, labelled, type Source } from '../../io/source.js';
import { checkCells } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import { denoiseSeries } from '../../tasks/series/denoise.js';
import type { Answer } from '../answer.js';
import { describeChanges, digits, rmsDifference, section } from '../entries.js';
import { findColumn, type Inputs, WEIGHT } from '../inputs.js';

export interface DenoiseFlags {
  rank: number;
  window?: number;
  weights?: string;
  column?: string;
}

const COMPONENT_KEYS = ['frequency', 'damping', 'amplitude', 'phase', 'degree'] as const;

function chooseSeries(source: Source, column: string | undefined, file: string): Source {
  const { matrix, locate } = source;
  if (column === undefined) {
    const choices = namesOrNumbers(matrix.colLabels, matrix.cols).slice(0, 20).join(', ');
    return asColumn(source) ?? fail(file, `choose one of these with --column: ${choices}`);
  }
  const j = findColumn(matrix, column, file);
  const series = fillMatrix(matrix.rows, 1, false, (i) => matrix.get(i, j));
  return { matrix: labelled(series, matrix.rowLabels, matrix.colLabels?.slice(j, j + 1)), locate: (i) => locate(i, j) };
}

export async function denoise(file: string, flags: DenoiseFlags, inputs: Inputs, options: Options): Promise<Answer> {
  const { data, request } = await inputs.main(file, { isRectangular: true, isSeries: true });
  const source = chooseSeries(inputs.asMatrix(data), flags.column, request.name);
  const { matrix } = source;
  checkCells(source, (value) => Math.abs(value) === Infinity && `${value} is not a finite number`);
  const weights =
    flags.weights === undefined ? undefined : await inputs.vector(flags.weights, matrix.rowLabels, matrix.rows, WEIGHT);
  const result = denoiseSeries(matrix.data, { ...options, rank: flags.rank, window: flags.window, weights });
  const { x, components } = result;
  const table = labelled(new Matrix(x.length, 1, x), matrix.rowLabels, matrix.colLabels);
  const parts = Float64Array.from(components.flatMap((component) => COMPONENT_KEYS.map((key) => component[key])));
  return {
    result,
    table,
    labels: matrix,
    extras: {
      components: labelled(new Matrix(components.length, COMPONENT_KEYS.length, parts), undefined, [...COMPONENT_KEYS]),
    },
    account() {
      const rmsError = rmsDifference(x, matrix.data);
      const waves = components.map(({ frequency, damping, amplitude, degree }): [string, string] => [
        frequency > 0 ? `period ${digits(1 / frequency)}` : 'trend',
        `amplitude ${digits(amplitude, 4)}${degree > 0 ? ` · t^${degree}` : ''}, damping ${digits(damping, 3)}`,
      ]);
      return {
        figures: { 'rms error': `${digits(rmsError)}, in the series' units` },
        details: [...section('Components:', waves), ...describeChanges(matrix, table, false)],
        fields: { rmsError },
      };
    },
  };
}
