import { denoiseSeries } from '../../index.js';
import { Matrix } from '../../input/matrix.js';
import { namesOrNumbers } from '../../io/align.js';
import type { Selection } from '../../io/selection.js';
import { labelled } from '../../io/source.js';
import { checkCells, infiniteProblem } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import type { Answer } from '../answer.js';
import { describeChanges, digits, rmsDifference, section } from '../entries.js';
import { type Inputs, WEIGHT } from '../inputs.js';

export interface DenoiseFlags {
  rank?: number;
  forecast?: number;
  window?: number;
  weights?: string;
  column?: string;
}

const COMPONENT_KEYS = ['frequency', 'damping', 'amplitude', 'phase', 'degree'] as const;

/** The file has one for each row as the series' own file lists them. */
async function readWeights(file: string, { matrix, order }: Selection, inputs: Inputs): Promise<number[]> {
  const listed = [...order.keys()].filter((t) => order[t] >= 0).sort((s, t) => order[s] - order[t]);
  const { rowLabels } = matrix;
  const weights = await inputs.vector(file, rowLabels && listed.map((t) => rowLabels[t]), listed.length, WEIGHT);
  return order.map((i) => weights[i] ?? 0);
}

export async function denoise(file: string, flags: DenoiseFlags, inputs: Inputs, options: Options): Promise<Answer> {
  const read = await inputs.table(file, 'series');
  const source = read.series(flags.column);
  const { matrix } = source;
  checkCells(source, infiniteProblem);
  const weights = flags.weights === undefined ? undefined : await readWeights(flags.weights, source, inputs);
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
