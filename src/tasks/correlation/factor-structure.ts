// The nearest covariance matrix of the form L Lᵀ + a diagonal. The nearest of any form bounds it.

import { readConstraints } from '../../constraints/constraint.js';
import { Stack } from '../../constraints/stack.js';
import { definitionOf } from '../../functions/function.js';
import { psdSet } from '../../functions/psd.js';
import { matrixShape, requireMagnitude } from '../../input/arrays.js';
import { fitFactorModel } from '../../methods/burer-monteiro/factor-model.js';
import { toPrincipalAxes } from '../../methods/burer-monteiro/starts.js';
import { drive, SolveState } from '../../solve/driver.js';
import { NO_BRANCHING } from '../../solve/run.js';
import { standardCriteria } from '../../verdict/criteria.js';
import { RowTest } from '../../verdict/rows.js';
import { mat, upload } from '../../wasm/index.js';
import { covarianceCriteria } from './criteria.js';
import { type CovarianceSolver, constraintsOf, solveCovariance } from './model.js';

/** Up to this size, for each unit of effort, that bound is worth its cost. */
const BOUNDED = 300;

/** As `solveCovariance`, for k factors. The outcome lives in the caller's scope. */
export const factorSolver =
  (k: number): CovarianceSolver =>
  (data, model, run, y0) => {
    const { n, variances, floor } = model;
    const [shape, definition] = [matrixShape(n, n), definitionOf(psdSet({ minEigenvalue: floor }, true), 'f')];
    const rowBlocks = readConstraints(shape, constraintsOf(model));
    const [z, squares] = [upload(data.z), data.weights && upload(data.weights.map((weight) => weight * weight))];
    requireMagnitude(z.norm(), 'C has');
    const stack = new Stack(rowBlocks, shape, definition);
    const rowTest = new RowTest(stack, definition, z, run.scaling);
    const { tolerance } = run;
    const standard = standardCriteria({ stack, definition, rowTest, tolerance, nonnegative: true, rounding: () => 0 });
    const loadings = mat(n, k).fill(0);
    run.ignore(['maxNodes'], NO_BRANCHING);

    const criteria = covarianceCriteria(standard, model, { z, squares }, run);
    const outcome = drive(new SolveState(run, criteria, z), (solve) => {
      const stop = fitFactorModel(solve, { definition, shape, rowBlocks, z, squares, floor, variances }, loadings);
      if (!solve.isOpen || (n > run.effort * BOUNDED && solve.hasUsablePoint)) return stop;
      const { basis, y, lowerBound } = solve.nested('trust-region', () => solveCovariance(data, model, run, y0));
      if (typeof basis === 'object') solve.verdict.offerInfeasibility({ ...basis, direction: y });
      else solve.verdict.offerBound({ value: lowerBound, y: upload(y) });
      return stop;
    });
    toPrincipalAxes(loadings, false);
    return { ...outcome, loadings };
  };
