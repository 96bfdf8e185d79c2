// Each command gives what its task gives, in the user's names and units.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { eigh } from '../../src/linalg/index.js';
import { load, numbers, resultOf, run, save } from '../support/command.js';
import { distance, flat, random, range, table } from '../support/naive.js';

const rows = (text) => text.split(';').map((row) => row.trim().split(' ').map(Number));
const csv = (matrix, names, header = names) => `,${header}\n${matrix.map((row, i) => `${names[i]},${row}\n`).join('')}`;
const ABC = ['a', 'b', 'c'];
const C = rows('1 0.9 -0.5; 0.9 1 0.9; -0.5 0.9 1');
const close = (found, expected, tolerance = 1e-9) =>
  expect(distance(flat(found), flat(expected))).toBeLessThan(tolerance);
save('c.csv', csv(C, ABC));

describe('correlation and covariance', () => {
  test('masks, weights and bounds are matched by name', () => {
    save('mask.csv', ',c,a,b\nc,False,False,False\na,False,False,True\nb,False,True,False\n');
    save('w.json', '{"c": 3, "b": 2, "a": 1}');
    save('upper.csv', csv(rows('1 1 1; 1 1 0.5; 1 0.5 1'), ABC));
    const expected = lib.nearestCorrelation(C, {
      fixed: rows('0 1 0; 1 0 0; 0 0 0'),
      weights: [1, 2, 3],
      lower: -0.1,
      upper: rows('1 1 1; 1 1 0.5; 1 0.5 1'),
    });
    const result = resultOf('correlation c.csv --fixed mask.csv --weights w.json --lower -0.1 --upper upper.csv');
    close(result.x, expected.x);
    expect(result.warnings).toEqual([]);
  });

  test('other labels draw a warning, and some labels in other places are refused', () => {
    const ones = table(3, 3, () => 1);
    save('other.csv', csv(ones, ['x', 'y', 'z']));
    expect(resultOf('correlation c.csv --weights other.csv').warnings).toEqual([
      expect.stringMatching(/labels.*differ/),
    ]);
    save('shifted.csv', csv(ones, ['b', 'c', 'd']));
    expect(run('correlation c.csv --weights shifted.csv')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching('reordering'),
    });
  });

  test('a further file chooses its own sheet or variable', () => {
    const W = rows('1 1 1; 1 1 9; 1 9 1');
    save('both.json', JSON.stringify({ C, W }));
    close(
      resultOf('correlation both.json --variable C --weights both.json#W').x,
      lib.nearestCorrelation(C, { weights: W }).x,
    );
    expect(run('correlation c.csv --weights both.json').stderr).toMatch('both.json#NAME');
    save('two.xlsx', readFileSync('test/stored/tables/two-sheets.xlsx'));
    expect(run('correlation two.xlsx --sheet C --weights two.xlsx --quiet').stderr).toMatch('two.xlsx#NAME');
    expect(resultOf('correlation two.xlsx --sheet C --weights two.xlsx#2').warnings).toEqual([]);
  });

  test('a list of pairs takes a list of marks, and what it leaves out is filled in', () => {
    save('keep.csv', 'b,a,1\n');
    close(
      resultOf('correlation - --pairs --fixed keep.csv', 'a,b,.9\na,c,-.5\nb,c,.9').x,
      lib.nearestCorrelation(C, { fixed: rows('0 1 0; 0 0 0; 0 0 0') }).x,
    );
    expect(run('correlation - --pairs', 'a,b,.8\nb,c,.5').stderr).toMatch(/Values filled in:\n +a ~ c +0\.4\n/);
  });

  test('factors come with labelled loadings, and the least eigenvalue is given before and after', () => {
    const { leastEigenvalue } = resultOf('correlation c.csv --factors 1 --min-eigenvalue 0.1 --loadings l.csv');
    const { loadings, x } = lib.nearestCorrelation(C, { factors: 1, minEigenvalue: 0.1 });
    expect(load('l.csv')).toBe(csv(loadings.toArray(), ABC, ['factor1']));
    close([leastEigenvalue.before, leastEigenvalue.after], [eigh(C).values[0], eigh(x).values[0]]);
    expect(run('correlation c.csv --min-eigenvalue 0.1').stderr).toMatch(
      /least eigenvalue +-0\.547 before, 0\.1 after/,
    );
  });

  test('covariance takes its scale, and may free the variances', () => {
    const S = table(3, 3, (i, j) => C[i][j] * 10 ** (i + j));
    close(
      resultOf('covariance - --scale correlation', csv(S, ABC)).x,
      lib.nearestCovariance(S, { scale: 'correlation' }).x,
    );
    close(
      resultOf('covariance - --free-variances', csv(S, ABC)).x,
      lib.nearestCovariance(S, { keepVariances: false }).x,
    );
  });

  test.each([
    ['correlation', '1,.5\n.5,1', 0, 'Valid.*least eigenvalue is 0.5, and its rank is 2 of 2'],
    ['correlation', '1,1\n1,1', 0, 'rank is 1 of 2'],
    ['correlation', '1,1.000001\n1.000001,1', 1, 'an eigenvalue is negative'],
    ['correlation', '1,.5\n.501,1', 1, 'mirror image'],
    ['correlation', '1,.5\n.5,.99', 1, 'the diagonal holds 0.99 in row 2'],
    ['correlation', '1,NA\nNA,1', 1, 'missing'],
    ['correlation --min-eigenvalue 0.6', '1,.5\n.5,1', 1, 'below 0.6'],
    ['correlation --rank 1', '1,.5\n.5,1', 1, 'rank is above 1'],
    ['covariance', '1e12,0,0\n0,1e-12,1e-13\n0,1e-13,1e-12', 0, 'rank is 3 of 3'],
    ['covariance', '1e12,0,0\n0,1e-12,2e-12\n0,2e-12,1e-12', 1, 'an eigenvalue is negative'],
  ])('%s --check of %j', (command, text, status, message) => {
    expect(run(`${command} - --check`, text)).toMatchObject({ status, stdout: expect.stringMatching(message) });
  });

  test('what was repaired passes the check', () => {
    expect(resultOf('correlation - --check', run('correlation c.csv').stdout)).toMatchObject({ valid: true, rank: 2 });
  });
});

describe('embed', () => {
  test('takes a diagonal of rounding errors for 0, but not a negative one', () => {
    const triangle = (own) => `${own},3,4\n3,2e-16,5\n4,5,0`;
    close(resultOf('embed - --dimension 2', triangle(-2e-16)).x, rows('0 3 4; 3 0 5; 4 5 0'));
    expect(run('embed - --dimension 2', triangle(-1e-5))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching('cannot be negative'),
    });
  });

  const points = rows('0 0; 3 0; 3 4; 0 4; 6 8');
  const pairs = range(5)
    .flatMap((i) => range(i).map((j) => [i + 1, j + 1, distance(points[i], points[j])]))
    .toSpliced(6, 1);

  test('what a sparse file leaves out is unknown', () => {
    const text = `%%MatrixMarket matrix coordinate real symmetric\n5 5 9\n${pairs.map((pair) => pair.join(' ')).join('\n')}`;
    expect(resultOf('embed - --dimension 2', text).x[0][4]).toBeCloseTo(10, 6);
  });

  test('anchors, exact distances, weights and the loss reach the task', () => {
    save('anchors.csv', 'point,x,y\n1,0,0\n2,3,0\n4,0,4\n');
    close(resultOf('embed - --pairs --dimension 2 --anchors anchors.csv', pairs.join('\n')).coordinates, points, 1e-6);
    const [D, exact, weights] = ['0 1 3; 1 0 1; 3 1 0', '0 1 0; 1 0 0; 0 0 0', '1 1 5; 1 1 1; 5 1 1'].map(rows);
    save('exact.csv', exact.join('\n'));
    save('w.csv', weights.join('\n'));
    const expected = lib.embedDistances(D, { dimension: 1, exact, weights, loss: 'distance' });
    const line = 'embed - --dimension 1 --exact exact.csv --weights w.csv --loss distance';
    close(resultOf(line, D.join('\n')).x, expected.x);
    expect(Number(/rms error +([\d.]+)/.exec(run(line, D.join('\n')).stderr)[1])).toBeCloseTo(expected.rmsError, 5);
  });

  test('a list of many points stays a list', () => {
    const chain = range(4200).flatMap((i) => [1, 2].map((step) => `p${i},p${i + step},${step}`));
    save('keep.csv', 'p1,p0,1\n');
    const { x, coordinates, rowLabels } = resultOf('embed - --pairs --dimension 1 --exact keep.csv', chain.join('\n'));
    expect([x.length, coordinates.length, rowLabels[7]]).toEqual([8400, 4202, 'p7']);
    close(x.slice(0, 4), [1, 2, 1, 2], 1e-5);
  });
});

test('portfolio', () => {
  const covariance = rows('0.04 0.01 0; 0.01 0.09 0.02; 0 0.02 0.16');
  save('risk.csv', csv(covariance, ABC));
  save('mean.csv', ',0\nc,0.12\na,0.05\nb,0.08\n');
  save('caps.json', '[{"type": "linear", "A": [[1, 0, 0]], "upper": 0.6}]');
  const constraints = [lib.linear({ A: [[1, 0, 0]], upper: 0.6 })];
  const { x } = lib.sparsePortfolio({
    covariance,
    mean: [0.05, 0.08, 0.12],
    minReturn: 0.07,
    maxAssets: 2,
    lower: 0.1,
    constraints,
  });
  const { stdout, stderr } = run(
    'portfolio risk.csv --mean mean.csv --min-return 0.07 --max-assets 2 --lower 0.1 --constraints caps.json',
  );
  expect(stdout).toBe(csv([...x], ABC, ['weight']));
  expect(stderr).toMatch(/volatility +0\.\d+\n +expected return +0\.07.*Holdings:\n +a +0\.6\n/s);
});

test('regress', () => {
  const A = random(1).matrix(12, 3);
  const b = A.map(([first, , third]) => 5 + 2 * first - third);
  const days = range(12).map((i) => `day ${i}`);
  save(
    'data.csv',
    csv(
      A.map((row, i) => [b[i], ...row]),
      days,
      ['y', ...ABC],
    ),
  );
  const { stdout } = run('regress data.csv --response y --max-terms 2 --intercept --digits 6');
  expect(stdout).toBe(',coefficient\na,2\nb,0\nc,-1\n(intercept),5\n');
  expect(run('regress data.csv --response Y --max-terms 2 --intercept --digits 6').stdout).toBe(stdout);
  save('A.csv', A.join('\n'));
  save('b.csv', b.join('\n'));
  close(
    resultOf('regress A.csv --response-file b.csv --lambda 0.5').x,
    lib.sparseRegression({ A, b, penalty: lib.l1({ weight: 0.5 }) }).x,
  );
  expect(resultOf('regress data.csv --penalty mcp --lambda 1').warnings).toEqual([
    expect.stringMatching('the last column, c,'),
  ]);
});

test('denoise', () => {
  const wave = range(40).map((t) => 3 + 2 * Math.cos((Math.PI * t) / 6));
  save('tide.csv', `t,height\n${wave.map((value, t) => `${t},${t === 7 ? '' : value}\n`).join('')}`);
  const { stdout, stderr } = run('denoise tide.csv --column height --rank 3 --components waves.csv');
  close(numbers(stdout).slice(1), wave, 1e-6);
  expect(stderr).toMatch(/period 12 +amplitude 2,.*Values filled in:\n +row 8 +1\.26795\n/s);
  expect(resultOf('denoise - --rank 1', 'a,1\nb,2\nc,4\nTotal,7').warnings).toEqual([expect.stringMatching('"Total"')]);
  expect(numbers(load('waves.csv'))[2][0]).toBeCloseTo(1 / 12, 8);
});

describe('complete', () => {
  test('an empty triangle is unknown, and is not mirrored', () => {
    close(resultOf('complete - --rank 1', '1,,\n2,6,\n3,9,12').x, rows('1 3 4; 2 6 8; 3 9 12'), 1e-5);
  });

  test('takes pairs, and writes the factors', () => {
    const { x, rowLabels, colLabels } = resultOf(
      'complete - --pairs --rank 1 --left l.csv --right r.csv',
      'u,a,1\nu,b,2\nv,a,3',
    );
    expect([x[1][1], rowLabels, colLabels]).toEqual([expect.closeTo(6, 5), ['u', 'v'], ['a', 'b']]);
    expect(numbers(load('l.csv'))[2][1] * numbers(load('r.csv'))[2][1]).toBeCloseTo(6, 5);
    expect(resultOf('complete - --rank 1', '1,1,1\n1,2,2\n2,1,3\n3,1,4').warnings).toEqual([
      expect.stringMatching('--pairs'),
    ]);
  });

  test('a long list comes back as a list', () => {
    const listed = range(4200).flatMap((i) =>
      [0, 1, 9, 70, 555].map((step) => `${i},${(i + step) % 4200},${i === 3 && step === 1 ? 'NA' : 2}`),
    );
    const { stdout } = run('complete - --pairs --rank 1 --digits 4', listed.join('\n'));
    expect(stdout.split('\n')[17]).toBe('"3 ~ 4",2');
  });
});
