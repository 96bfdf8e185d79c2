import { minimize, type Problem, prox } from '../../index.js';
import { readArray } from '../../input/arrays.js';
import { located } from '../../input/errors.js';
import { Matrix } from '../../input/matrix.js';
import { labelled } from '../../io/source.js';
import type { Options } from '../../solve/run.js';
import { halfSquaredDistance } from '../../tasks/symmetric.js';
import type { Account, Answer } from '../answer.js';
import { digits } from '../entries.js';
import { type Inputs, nameOf } from '../inputs.js';
import { readProblemFile } from '../problem-file.js';

function distanceOf(x: Matrix, problem: Problem): number {
  const weights = problem.weights && readArray(problem.weights, 'weights').data;
  const z = readArray(problem.z, 'z', { allowNaN: true }).data;
  return Math.sqrt(2 * halfSquaredDistance(x.data, { z, weights }));
}

export async function solve(file: string, _flags: unknown, { remarks }: Inputs, given: Options): Promise<Answer> {
  const { problem, options: stored, source } = await readProblemFile(file, remarks);
  const options = { ...stored, ...given };
  try {
    const result = 'terms' in problem ? minimize(problem, options) : prox(problem, options);
    const x = result.x instanceof Matrix ? result.x : new Matrix(result.x.length, 1, result.x);
    const distance = 'terms' in problem ? undefined : distanceOf(x, problem);
    return {
      result,
      table: labelled(x, source?.matrix.rowLabels, source?.matrix.colLabels),
      labels: source?.matrix ?? {},
      fields: { distance },
      account: (): Account => ({ figures: distance === undefined ? {} : { distance: digits(distance) } }),
    };
  } catch (error) {
    throw located(nameOf(file), error);
  }
}
