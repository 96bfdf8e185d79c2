import { expect, test } from 'vitest';
import { helixData, lowRankData, PROBLEMS } from '../../examples/problems.mjs';
import * as lib from '../../src/index.js';
import { changeSettings, currentEngine } from '../../src/wasm/arena.js';
import { kernel, scoped, vec } from '../../src/wasm/index.js';
import { CATALOGUE, sample } from '../support/catalogue.js';
import { flat, invalidCorrelation, random, range, table } from '../support/naive.js';

const repair = (options) =>
  lib.prox({ f: lib.psd(), z: invalidCorrelation(8, 1), constraints: [lib.diagonal({ value: 1 })] }, options);

test('a thousand solves, some of them thrown out of, do not grow memory', () => {
  const usage = () => [scoped(() => kernel.mark()), currentEngine().buffer.byteLength];
  const expected = repair().x;
  const before = usage();
  const onIteration = () => {
    throw new RangeError('mine');
  };
  for (const k of range(1000)) {
    if (k % 10 === 0) expect(() => repair({ onIteration })).toThrow(RangeError);
    else repair();
  }
  expect(usage()).toEqual(before);
  expect(repair().x).toEqual(expected);
});

test('a callback may call the library, even so as to grow memory', () => {
  const large = PROBLEMS.lowRank(lib, lowRankData(700));
  expect(repair({ onIteration: () => lib.prox(large) }).x).toEqual(repair().x);
});

test('inputs are unchanged, and results own their memory', () => {
  const z = Float64Array.of(3, -1, 2);
  const first = lib.prox({ f: lib.l1(), z, constraints: [lib.sum({ value: 1 })] });
  const copy = structuredClone(first);
  repair();
  expect(first).toEqual(copy);
  expect([...z]).toEqual([3, -1, 2]);
  expect(first.x.buffer).toBeInstanceOf(ArrayBuffer);
});

test('addresses above 2 GiB work', () => {
  const problem = PROBLEMS.lowRank(lib, lowRankData(600));
  const high = scoped(() => {
    vec(2 ** 28 + 2 ** 20);
    return lib.prox(problem);
  });
  expect(high.x).toEqual(lib.prox(problem).x);
});

test('no view is held across an allocation, which might detach it', () => {
  const rng = random(1);
  const C = invalidCorrelation(9, 1);
  const calls = [
    ...CATALOGUE.map(({ f, shape }) => {
      const z = sample(rng, shape);
      const problem = { f, z, constraints: [lib.linear({ A: rng.matrix(2, flat(z).length), b: [0.5, 0.1] })] };
      return () => {
        const result = lib.prox(problem, { maxIterations: 60 });
        return [result.x, lib.diagnose(problem, result)];
      };
    }),
    () => lib.prox(PROBLEMS.helix(lib, helixData(110))).x,
    () => lib.nearestCorrelation(C, { rank: 2, lower: -0.9, maxIterations: 150 }).loadings,
    () => lib.nearestCorrelation(C, { weights: table(9, 9, (i, j) => 1 + i + j), maxIterations: 5 }).x,
    () => lib.prox({ f: lib.l0(), z: C[0], constraints: [lib.linear({ A: C.slice(1, 4), lower: 2 })] }).x,
    () => lib.prox({ f: lib.l1(), z: C[0], constraints: [lib.sum({ value: 1 }), lib.sum({ value: 2 })] }).message,
  ];
  const expected = calls.map((call) => call());
  changeSettings({ threads: 1, restless: true });
  expect(calls.map((call) => call())).toEqual(expected);
});
