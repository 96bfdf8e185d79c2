// The routes of a sum of terms. docs/minimize.md says which problems take which.

import { interiorPointOnSum } from '../../methods/interior-point/sum.js';
import type { Stop } from '../../verdict/result.js';
import type { SumSolve } from '../sum-solve.js';
import { solveProx } from './prox.js';

export function routeSum(solve: SumSolve): Stop {
  const { terms } = solve;
  if (terms.every((term) => term.canLift)) solve.attempt(interiorPointOnSum, solveProx);
  return 'stalled';
}
