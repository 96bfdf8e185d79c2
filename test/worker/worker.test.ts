// `dualprox/worker` in Node. It carries its own bundled program, so the built package is what is tested.
import { execFileSync } from 'node:child_process';
import * as lib from 'dualprox';
import * as remote from 'dualprox/worker';
import { Matrix as MlMatrix } from 'ml-matrix';
import { expect, test, vi } from 'vitest';
import { CATALOGUE, sample } from '../support/catalogue.js';
import { invalidCorrelation, random } from '../support/naive.js';

const C = invalidCorrelation(8, 1);
const rng = random(1);
const [A, b] = [rng.matrix(9, 4), rng.vector(9)];
const slow = [invalidCorrelation(400, 1), { rank: 3 }];

/** The same function from the built package. */
function rebuilt({ type, options: { f, parts, ...rest } }) {
  const inner = {
    ...(f && { f: rebuilt(f) }),
    ...(parts && { parts: parts.map((part) => ({ ...part, f: rebuilt(part.f) })) }),
  };
  return lib[type]({ ...rest, ...inner });
}

test.each([
  ['prox', { f: lib.blocks({ parts: [{ f: lib.l1(), size: 9 }] }), z: b, constraints: [lib.sum({ lower: 1 })] }],
  ['proxBatch', { f: lib.l1(), z: A, constraints: [lib.sum({ value: 1 })] }],
  ['project', { set: lib.psd(), z: new MlMatrix(C), constraints: [lib.diagonal({ value: 1 })] }, { method: 'lbfgs' }],
  ['compositeProx', { f: lib.l0(), g: lib.squaredDistance({ target: b }), A, z: [1, 0, 0, 1] }],
  ['proximalGradient', { g: lib.leastSquares({ A, b }), f: lib.nonnegative(), x0: [0, 0, 0, 0] }],
  [
    'minimize',
    {
      terms: [
        lib.compose({ f: lib.huber({ delta: 1 }), A, b }),
        lib.compose({ f: lib.linearCost({ c: [1, 0, 0, 2] }), weight: 2 }),
        lib.l1Ball(),
      ],
      x0: [0, 0, 0, 0],
    },
  ],
  ['minimize', { terms: [lib.linearCost({ c: [[1, -1]] })], x0: [[0, 0]] }],
  ['nearestCorrelation', C, { rank: 3 }],
  ['nearestCovariance', new lib.Matrix(8, 8, Float64Array.from(C.flat()))],
  [
    'embedDistances',
    [
      [0, 1, 3],
      [1, 0, 1],
      [3, 1, 0],
    ],
  ],
  ['denoiseSeries', b, { rank: 2 }],
  [
    'embedDistances',
    { rows: 3, cols: 3, rowIndices: [0, 1], colIndices: [1, 2], values: [1, 2] },
    { loss: 'distance' },
  ],
  ['completeMatrix', A.map((row, i) => row.with(i % 4, Number.NaN)), { rank: 1 }],
  ['nearestCorrelation', C, { factors: 2 }],
  [
    'sparsePortfolio',
    {
      covariance: [
        [2, 1],
        [1, 3],
      ],
      maxAssets: 1,
    },
  ],
  ['sparseRegression', { A, b, penalty: lib.l0({ weight: 0.1 }) }],
])('%s gives what the synchronous call gives', async (name, ...args) => {
  const [result, expected] = [await remote[name](...args), lib[name](...args)];
  expect(result.x).toStrictEqual(expected.x);
  expect(result.message).toBe(expected.message);
});

test.each(CATALOGUE.filter(({ name }) => name !== 'custom'))('$name can be sent', async ({ f, shape }) => {
  const problem = { f: rebuilt(f), z: sample(random(1), shape) };
  expect((await remote.prox(problem)).x).toStrictEqual(lib.prox(problem).x);
});

test('a regression path comes back as a list of results', async () => {
  const options = { A, b, penalty: lib.l1(), count: 3 };
  const fits = (path) => path.map(({ lambda, x }) => [lambda, x]);
  expect(fits(await remote.regressionPath(options))).toEqual(fits(lib.regressionPath(options)));
});

test('progress arrives for every step', async () => {
  const steps = [];
  const result = await remote.nearestCorrelation(C, { onProgress: (step) => steps.push(step) });
  expect(steps).toEqual(result.history);
  expect(steps.length).toBeGreaterThan(1);
});

test('aborting rejects that call, running or waiting, and no other', async () => {
  const [running, waiting] = [new AbortController(), new AbortController()];
  const calls = [
    remote.nearestCorrelation(slow[0], { ...slow[1], signal: running.signal, onProgress: () => running.abort() }),
    remote.nearestCorrelation(slow[0], { ...slow[1], signal: waiting.signal }),
    remote.nearestCorrelation(C, { signal: AbortSignal.abort() }),
    remote.nearestCorrelation(C),
  ];
  waiting.abort();
  const outcomes = await Promise.allSettled(calls);
  expect(outcomes.map(({ reason, value }) => reason?.name ?? value.status)).toEqual([
    'AbortError',
    'AbortError',
    'AbortError',
    'optimal',
  ]);
});

test.each(['one signal', 'a signal each'])('aborting 50 calls by %s starts no worker for them', async (how) => {
  await remote.nearestCorrelation(C);
  const started = vi.fn();
  process.on('worker', started);
  const shared = new AbortController();
  const controllers = Array.from({ length: 50 }, () => (how === 'one signal' ? shared : new AbortController()));
  const calls = controllers.map(({ signal }) => remote.nearestCorrelation(C, { signal }));
  const last = remote.nearestCorrelation(C);
  for (const controller of controllers) controller.abort();
  expect(new Set((await Promise.allSettled(calls)).map(({ reason }) => reason.name))).toEqual(new Set(['AbortError']));
  expect((await last).status).toBe('optimal');
  process.off('worker', started);
  expect(started).toHaveBeenCalledOnce();
});

test('reactive state can be sent, and the result written as JSON', async () => {
  const reactive = (value) =>
    typeof value === 'object' && value !== null
      ? new Proxy(value, { get: (target, key) => reactive(target[key]) })
      : value;
  const calls = [
    remote.nearestCorrelation(reactive(C), reactive({ weights: b.slice(1).map(Math.abs) })),
    remote.prox({ f: lib.l1(), z: reactive(b) }),
  ];
  const expected = [lib.nearestCorrelation(C, { weights: b.slice(1).map(Math.abs) }), lib.prox({ f: lib.l1(), z: b })];
  const written = (results) => JSON.stringify(results.map(({ x, y }) => [x, y]));
  expect(written(await Promise.all(calls))).toBe(written(expected));
});

test('bad input rejects with an InputError, and the worker goes on', async () => {
  await expect(remote.nearestCorrelation([[1, 2]])).rejects.toThrow(lib.InputError);
  await expect(remote.prox({ f: lib.custom({ value: () => 0, prox: (v) => v }), z: [1] })).rejects.toThrow(
    'cannot be sent to a worker',
  );
  expect((await remote.nearestCorrelation(C)).status).toBe('optimal');
});

test('a script waits for its calls, and then exits by itself', () => {
  const script = `import { nearestCorrelation } from 'dualprox/worker';
    for (const _ of [1, 2]) console.log((await nearestCorrelation([[1, 2], [2, 1]])).status);`;
  expect(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8', timeout: 60_000 }),
  ).toBe('optimal\noptimal\n');
});
