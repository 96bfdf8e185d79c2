// The working set alone, with no other stage to finish what it leaves, judged by the optimality conditions.
import { expect, test } from 'vitest';
import { readProblem } from '../../src/api/problem.js';
import { dualOf } from '../../src/api/prox.js';
import { columnSums, nonnegative, rowSums } from '../../src/index.js';
import { workingSet } from '../../src/methods/interior-point/working-set.js';
import { drive } from '../../src/solve/driver.js';
import { ProxSolve } from '../../src/solve/prox-solve.js';
import { Run } from '../../src/solve/run.js';
import { scoped, zeros } from '../../src/wasm/index.js';
import { distance, random, reshape, table, total, transpose } from '../support/naive.js';

const n = 160;

// An outlying point is far from all others, so none of its entries is among the nearest of the whole plan.
test.each([10, 100, 1e4])('a transport plan with costs of %d times the squared distance is proved on it', (cost) => {
  const rng = random(cost);
  const [P, Q] = [rng.matrix(n, 20), rng.matrix(n, 20)];
  const z = table(n, n, (i, j) => -cost * distance(P[i], Q[j]) ** 2);
  const problem = readProblem({ f: nonnegative(), z, constraints: [rowSums({ value: 1 }), columnSums({ value: 1 })] });
  const { status, x, y } = scoped(() => {
    const run = new Run({});
    const solve = new ProxSolve(dualOf(problem, run), zeros(2 * n), run);
    solve.minimise(solve.y, { method: 'auto', impatient: true });
    expect(solve.isOpen).toBe(true);
    const outcome = drive(solve, () => {
      workingSet(solve);
      return 'stalled';
    });
    return { ...outcome, x: reshape([...outcome.x.download()], n) };
  });
  expect(status).toBe('optimal');
  for (const line of [...x, ...transpose(x)]) expect(total(line)).toBeCloseTo(1, 5);
  expect(
    distance(
      x,
      table(n, n, (i, j) => Math.max(0, z[i][j] + y[i] + y[n + j])),
    ),
  ).toBeLessThan(1e-3);
});
