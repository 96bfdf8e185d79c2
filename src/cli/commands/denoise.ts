import { denoiseSeries } from '../../index.js';
import { Matrix } from '../../input/matrix.js';
import { asColumn, namesOrNumbers } from '../../io/align.js';
import { fail, fillMatrix, labelled, type Source } from '../../io/source.js';
import { checkCells } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import type { Answer } from '../answer.js';
import { describeChanges, digits, rmsDifference, section } from '../entries.js';
import { findColumn, type Inputs, infiniteProblem, WEIGHT } from '../inputs.js';

export interface DenoiseFlags {
  rank?: number;
  forecast?: number;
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
  checkCells(source, infiniteProblem);
  const weights =
    flags.weights === undefined ? undefined : await inputs.vector(flags.weights, matrix.rowLabels, matrix.rows, WEIGHT);
  const result = denoiseSeries(matrix.data, {
    ...options,
    rank: flags.rank,
    window: flags.window,
    forecast: flags.forecast,
    weights,
  });
  const { x, components, forecast, rank, path, heldOutError } = result;
  const whole = new Matrix(x.length + forecast.length, 1);
  whole.data.set(x);
  whole.data.set(forecast, x.length);
  const table = labelled(
    whole,
    matrix.rowLabels?.concat(namesOrNumbers(undefined, forecast.length, 'forecast ')),
    matrix.colLabels,
  );
  const parts = Float64Array.from(components.flatMap((component) => COMPONENT_KEYS.map((key) => component[key])));
  return {
    result,
    table,
    labels: matrix,
    extras: {
      components: labelled(new Matrix(components.length, COMPONENT_KEYS.length, parts), undefined, [...COMPONENT_KEYS]),
    },
    plot: ({ seriesPlot }) => seriesPlot(`Series and its fit at rank ${rank}`, matrix.data, whole.data),
    account() {
      const rmsError = rmsDifference(x, matrix.data);
      const waves = components.map(({ frequency, damping, amplitude, degree }): [string, string] => [
        frequency > 0 ? `period ${digits(1 / frequency)}` : 'trend',
        `amplitude ${digits(amplitude, 4)}${degree > 0 ? ` · t^${degree}` : ''}, damping ${digits(damping, 3)}`,
      ]);
      return {
        figures: {
          'rms error': `${digits(rmsError)}, in the series' units`,
          ...(path.length > 0 && {
            rank: `${rank}, the best of ${path.length} tried`,
            'held-out error': digits(heldOutError),
          }),
        },
        details: [...section('Components:', waves), ...describeChanges(matrix, new Matrix(x.length, 1, x), false)],
        fields: { rmsError },
      };
    },
  };
}
