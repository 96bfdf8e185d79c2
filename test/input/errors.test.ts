import { expect, test } from 'vitest';
import * as lib from '../../src/index.js';

const square = [
  [1, 2],
  [2, 1],
];
const solve = (problem, options) => () => lib.prox({ f: lib.psd(), z: square, ...problem }, options);
const constrained = (make) => () => solve({ constraints: [make()] })();
const huge = (n) => ({ rows: n, cols: n, data: new Float64Array(0) });

test.each([
  [
    solve({
      z: [
        [1, Number.NaN],
        [0, 1],
      ],
    }),
    'z[0][1] must be finite, not NaN',
  ],
  [
    solve({ z: { rows: 2, cols: 2, data: Float64Array.of(1, 0, -Infinity, 1) } }),
    'z[1][0] must be finite, not -Infinity',
  ],
  [solve({ z: [[1, 2], [3]] }), 'z[1] has 1 entries, but row 0 has 2'],
  [
    solve({
      z: [
        [1, '2'],
        [3, 4],
      ],
    }),
    'z[0][1] must be a number, not "2"',
  ],
  [solve({ z: [[1, 2], null] }), 'z[1] must be a row'],
  [solve({ z: [] }), 'z is empty'],
  [solve({ z: undefined }), 'z must be a vector or a matrix, not undefined'],
  [solve({ z: { rows: 2, cols: 2, data: [1, 2, 3] } }), 'z.data has 3 entries'],
  [solve({ z: [[1, 2]] }), 'z for psd must be a square matrix, not a 1×2 matrix'],
  [solve({ z: [[1e200]] }), 'rescale'],
  [solve({ z: [[1e-200]] }), 'rescale'],
  [solve({ z: huge(30000), f: lib.rank({ r: 2 }) }), 'it needs 13.5 GiB'],
  [solve({ f: lib.psd }), 'f must be the result of a factory'],
  [solve({ lambda: 0 }), 'lambda must be a finite number > 0, not 0'],
  [solve({ lamda: 1 }), 'unknown option "lamda"; did you mean "lambda"?'],
  [
    solve({
      weights: [
        [1, -1],
        [1, 1],
      ],
    }),
    'weights[0][1]',
  ],
  [solve({ weights: [1, 1] }), 'weights must be a 2×2 matrix'],
  [solve({ constraints: lib.sum({ value: 1 }) }), 'constraints must be an array'],
  [solve({ constraints: [lib.l1()] }), 'constraints[0] must be the result of a factory'],
  [solve({}, { tolerence: 1 }), 'did you mean "tolerance"?'],
  [solve({}, { method: 'newton' }), 'options.method cannot be "newton"; the choices are auto'],
  [solve({}, { maxIterations: 1.5 }), 'options.maxIterations must be an integer'],
  [solve({}, { y0: [1] }), 'options.y0 has 1 entries, but 0 are needed'],
  [solve({}, { onIteration: 3 }), 'options.onIteration must be a function'],
  [
    constrained(() => lib.diagonal({ value: [1, 2, 3] })),
    'constraints[0]: diagonal: value has 3 entries, but 2 are needed',
  ],
  [constrained(() => lib.diagonal({ value: 1, lower: 0 })), 'needs either value, or lower and upper'],
  [
    constrained(() => lib.entries({ rows: [0, 2], cols: [0, 0], values: 1 })),
    'entries: rows[1] is 2, outside the range 0 to 1',
  ],
  [constrained(() => lib.entries({ rows: [0.5], cols: [0], values: 1 })), 'entries: rows[0] must be an integer'],
  [constrained(() => lib.entries({ rows: [0], values: 1 })), 'cols is needed'],
  [constrained(() => lib.linear({ A: [[1, 2, 3]], b: [1] })), 'A has 3 columns, but z is a 2×2 matrix'],
  [constrained(() => lib.linear({ A: [[1, 2, 3, 4]], b: [Number.NaN] })), 'linear: b[0]'],
  [constrained(() => lib.linear({ A: [[1e-200, 0, 0, 0]], b: [1e-200] })), 'constraints[0] row 0 has a norm outside'],
  [
    constrained(() => lib.linear({ A: { rows: 1, cols: 4, rowPointers: [0, 2], colIndices: [0], values: [1] }, b: 1 })),
    'rowPointers[1] is 2',
  ],
  [constrained(() => lib.sum({ lower: 2, upper: 1 })), 'no number lies between lower = 2 and upper = 1'],
  [
    constrained(() => lib.operator({ apply: (x) => [x[0]], adjoint: (y) => [0, y[0], 0, 0], b: [1] })),
    'not the adjoint',
  ],
  [
    constrained(() => lib.operator({ apply: () => [1, 2], adjoint: () => [0, 0, 0, 0], b: [1] })),
    'apply(x) has 2 entries',
  ],
  [
    solve({ f: lib.custom({ value: () => 0, prox: (v) => v.map(() => Number.NaN) }) }),
    'custom: prox(v)[0] must be finite',
  ],
  [solve({ f: lib.blocks({ parts: [{ f: lib.l1(), size: 3 }] }) }), 'parts cover 3 entries'],
  [
    () =>
      lib.prox({
        f: lib.l1(),
        z: new Float64Array(1e6),
        constraints: [
          lib.linear({ A: { rows: 2, cols: 1e6, data: new Float64Array(2e6).fill(Number.NaN, 1e6 + 7) }, b: 0 }),
        ],
      }),
    'linear: A[1][7] must be finite',
  ],
  [() => lib.rank({ r: -1 }), 'rank: r must be an integer ≥ 0, not -1'],
  [() => lib.rank(5), 'rank takes an object { r }, not 5'],
  [() => lib.scad({ mu: 1, a: 2 }), 'scad: a must be a finite number > 2'],
  [() => lib.groupL1({ groups: [[0, 1], [1]] }), 'groups[1] repeats index 1'],
  [() => lib.project({ set: lib.l1(), z: [1] }), 'use prox for a penalty'],
  [() => lib.configure({ threads: 0 }), 'configure: threads'],
  [
    () => lib.configure({ module: new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0)) }),
    'not one of the dualprox/wasm binaries',
  ],
  [() => lib.nearestCorrelation(square, { minEigenvalue: 2 }), 'minEigenvalue'],
  [
    () =>
      lib.nearestCorrelation(square, {
        fixed: [
          [0, 2],
          [0, 0],
        ],
      }),
    'fixed[0][1] must be 0 or 1',
  ],
  [
    () =>
      lib.embedDistances([
        [0, -1],
        [-1, 0],
      ]),
    'D[0][1] must not be negative',
  ],
  [
    () =>
      lib.embedDistances([
        [0, Number.NaN],
        [Number.NaN, 0],
      ]),
    'no chain of known distances joins points 0 and 1',
  ],
  [() => lib.sparsePortfolio({ covariance: square, maxAssets: 1, targetReturn: 1 }), 'targetReturn needs mean'],
  [() => lib.denoiseSeries([1, 2, 3], { rank: 1, window: 4 }), 'window must be an integer ≥ 1 and ≤ 3'],
])('bad input %#', (call, message) => {
  expect(call).toThrow(lib.InputError);
  expect(call).toThrow(message);
  expect(solve({ constraints: [lib.diagonal({ value: 1 })] })().x.get(0, 1)).toBeCloseTo(1, 5);
});

test.each([Number.NaN, Infinity, -Infinity])('%d in a large z is refused with its place', (value) => {
  const data = new Float64Array(400 * 400).fill(value, 159999);
  for (const f of [lib.psd(), lib.l1()])
    expect(solve({ f, z: { rows: 400, cols: 400, data } })).toThrow(`z[399][399] must be finite, not ${value}`);
});
