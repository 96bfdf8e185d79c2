import { prox } from '../../api/prox.js';
import { readArray } from '../../input/arrays.js';
import { located } from '../../input/errors.js';
import { Matrix } from '../../input/matrix.js';
import { labelled } from '../../io/source.js';
import type { Options } from '../../solve/run.js';
import { halfSquaredDistance } from '../../tasks/symmetric.js';
import type { Answer } from '../answer.js';
import { digits } from '../entries.js';
import { type Inputs, nameOf } from '../inputs.js';
import { readProblemFile } from '../problem-file.js';

export async function solve(file: string, _flags: unknown, { remarks }: Inputs, options: Options): Promise<Answer> {
  const { problem, options: stored, source } = await readProblemFile(file, remarks);
  try {
    const result = prox(problem, { ...stored, ...options });
    const x = result.x instanceof Matrix ? result.x : new Matrix(result.x.length, 1, result.x);
    const weights = problem.weights && readArray(problem.weights, 'weights').data;
    const z = readArray(problem.z, 'z', { allowNaN: true }).data;
    const distance = Math.sqrt(2 * halfSquaredDistance(x.data, { z, weights }));
    return {
      result,
      table: labelled(x, source?.matrix.rowLabels, source?.matrix.colLabels),
      labels: source?.matrix ?? {},
      fields: { distance },
      account: () => ({ figures: { distance: digits(distance) } }),
    };
  } catch (error) {
    throw located(nameOf(file), error);
  }
}
