// What each command reads, solves and has to say.

import { dirname } from 'node:path';
import { prox } from '../api/prox.js';
import type { Options } from '../dual/run.js';
import { readArray } from '../input/arrays.js';
import { located } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { parseMatrix, readBytes, readStream } from '../io/read.js';
import { fail, type LabelledMatrix, labelled, type ReadOptions, type Source } from '../io/source.js';
import { asSymmetric, checkCells, namesOf, requireSameOrder } from '../io/symmetric.js';
import { embedDistances } from '../tasks/embed.js';
import { nearestCorrelation } from '../tasks/nearest.js';
import { halfSquaredDistance } from '../tasks/symmetric.js';
import type { Answer } from './answer.js';
import { readProblemFile } from './problem-file.js';
import { largestMoves } from './report.js';

const nameOf = (file: string): string => (file === '-' ? 'standard input' : file);
const bytesOf = (file: string): Promise<Uint8Array> =>
  file === '-' ? readStream(process.stdin, nameOf(file)) : readBytes(file);

async function readSymmetric(file: string, { variable, sheet, labels, decimal }: ReadOptions, diagonal: number) {
  const name = nameOf(file);
  return asSymmetric(
    await parseMatrix(await bytesOf(file), { name, variable, sheet, labels, decimal, diagonal }),
    name,
    diagonal,
  );
}

/** A mask or weights for the main matrix. */
async function readCompanion(
  file: string,
  main: LabelledMatrix,
  problem: (value: number) => string | false,
  blank?: number,
): Promise<Matrix> {
  const name = nameOf(file);
  const source: Source = await parseMatrix(await bytesOf(file), { name, diagonal: Number.NaN });
  const { matrix } = source;
  if (matrix.rows !== main.rows || matrix.cols !== main.cols)
    fail(name, `this is ${matrix.rows}×${matrix.cols}, but the matrix is ${main.rows}×${main.cols}`);
  requireSameOrder(namesOf(main), namesOf(matrix), name, "its labels and the matrix's");
  if (blank !== undefined) matrix.data.set(matrix.data.map((value) => (Number.isNaN(value) ? blank : value)));
  checkCells(source, problem);
  return matrix;
}

export interface CorrelationFlags extends ReadOptions {
  rank?: number;
  minEigenvalue?: number;
  fixed?: string;
  weights?: string;
}

export async function correlation(file: string, flags: CorrelationFlags, options: Options): Promise<Answer> {
  const { matrix, notes, locate } = await readSymmetric(file, flags, 1);
  const fixed =
    flags.fixed === undefined
      ? undefined
      : await readCompanion(
          flags.fixed,
          matrix,
          (value) => value !== 0 && value !== 1 && `a mask holds 0 or 1, not ${value}`,
          0,
        );
  const weights =
    flags.weights === undefined
      ? undefined
      : await readCompanion(
          flags.weights,
          matrix,
          (value) => !(value >= 0 && value < Infinity) && `a weight is a nonnegative number, not ${value}`,
        );
  const result = nearestCorrelation(matrix, {
    ...options,
    rank: flags.rank,
    minEigenvalue: flags.minEigenvalue,
    fixed,
    weights,
  });
  const odd = matrix.data.findIndex((value, k) =>
    k % (matrix.rows + 1) === 0 ? Math.abs(value - 1) > 1e-6 : Math.abs(value) > 1 + 1e-6,
  );
  if (odd >= 0)
    notes.push(
      `${locate(Math.floor(odd / matrix.rows), odd % matrix.rows)} holds ${matrix.data[odd]}, which no correlation matrix has there`,
    );
  const table = labelled(result.x, matrix.rowLabels, matrix.colLabels);
  return { result, table, labels: matrix, distance: result.distance, notes, details: largestMoves(matrix, result.x) };
}

export interface EmbedFlags extends ReadOptions {
  dimension: number;
  squared?: boolean;
}

export async function embed(file: string, flags: EmbedFlags, options: Options): Promise<Answer> {
  const source = await readSymmetric(file, flags, 0);
  const { matrix, notes } = source;
  checkCells(source, (value, onDiagonal) =>
    value < 0
      ? `a distance cannot be negative, but this is ${value}`
      : onDiagonal && value > 1e-6 && `a point's distance to itself is 0, but this is ${value}`,
  );
  const result = embedDistances(matrix, { ...options, dimension: flags.dimension, squared: flags.squared });
  const names = namesOf(matrix);
  const axes = names && Array.from({ length: flags.dimension }, (_, k) => `x${k + 1}`);
  notes.push('the distance and the bound are measured on the squared distances');
  return {
    result,
    table: labelled(result.coordinates, names, axes),
    labels: matrix,
    distance: Math.sqrt(2 * result.objective),
    notes,
    isEmbedding: true,
  };
}

export async function solve(file: string, _flags: unknown, options: Options): Promise<Answer> {
  const name = nameOf(file);
  const {
    problem,
    options: stored,
    source,
    notes,
  } = await readProblemFile(await bytesOf(file), name, file === '-' ? '.' : dirname(file));
  try {
    const result = prox(problem, { ...stored, ...options });
    const x = result.x instanceof Matrix ? result.x : new Matrix(result.x.length, 1, result.x);
    const weights = problem.weights && readArray(problem.weights, 'weights').data;
    const distance = Math.sqrt(
      2 * halfSquaredDistance(x.data, { z: readArray(problem.z, 'z', { allowNaN: true }).data, weights }),
    );
    const labels = source?.matrix ?? {};
    return { result, table: labelled(x, source?.matrix.rowLabels, source?.matrix.colLabels), labels, distance, notes };
  } catch (error) {
    throw located(name, error);
  }
}
