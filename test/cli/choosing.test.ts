// The commands that choose their own fit, predict, forecast and rebalance give what their tasks give.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { load, numbers, resultOf, run, save } from '../support/command.js';
import { distance, dot, flat, multiply, random, range, table, transpose } from '../support/naive.js';

const close = (found, expected) => expect(distance(flat(found), flat(expected))).toBeLessThan(1e-9);
const lines = (rows) => `${rows.map((row) => String(row).replaceAll('NaN', '')).join('\n')}\n`;
const cells = (text) =>
  numbers(text)
    .slice(1)
    .map((row) => row.slice(1));
const rng = random(1);

describe('regress', () => {
  const A = table(80, 4, (_, j) => 10 ** j * rng.normal());
  const b = A.map((row) => 5 + dot(row, [2, 0, 0.03, 0]) + rng.normal());
  const classes = b.map((value) => Number(value + 3 * rng.normal() > 5));
  save('fit.csv', lines([['p', 'q', 'r', 's', 'y'], ...A.map((row, i) => [...row, b[i]])]));
  save('classes.csv', lines([['p', 'q', 'r', 's', 'y'], ...A.map((row, i) => [...row, classes[i]])]));
  save('new.csv', 'name,y,s,r,q,p\nfirst,,4,3,2,1\nsecond,,0,0,0,-1\n');
  const fresh = [
    [1, 2, 3, 4],
    [-1, 0, 0, 0],
  ];

  test.each([
    ['fit.csv', { b }],
    ['fit.csv --penalty elastic-net --alpha 0.3 --folds 4', { b, penalty: 'elasticNet', alpha: 0.3, folds: 4 }],
    ['fit.csv --penalty l0 --no-intercept', { b, penalty: 'subset', intercept: false }],
    ['fit.csv --strength 0.1 --no-standardize', { b, lambda: 0.1, standardize: false }],
    ['classes.csv --family binomial', { b: classes, family: 'binomial' }],
  ])('%s', (flags, options) => {
    const [result, fit] = [
      resultOf(`regress ${flags} --response y --predict new.csv`),
      lib.fitRegression({ A, ...options }),
    ];
    close([...result.x, result.lambda, result.intercept], [...fit.x, fit.lambda, fit.intercept]);
    close(result.predictions, lib.predict(fit, fresh));
  });

  test('reports its choice, draws the path and writes both tables', () => {
    const { stdout, stderr } = run(
      'regress fit.csv --response y --predict new.csv --coefficients terms.csv --plot path.svg',
    );
    const fit = lib.fitRegression({ A, b });
    expect(stdout).toMatch(/^,prediction\nfirst,.*\nsecond,/);
    expect(Number(/held-out error +(\S+)/.exec(stderr)[1])).toBeCloseTo(Math.sqrt(fit.heldOutError), 4);
    close(cells(load('terms.csv')), [...fit.x, fit.intercept]);
    expect(load('path.svg')).toMatch(/Held-out error(?!.*NaN)/s);
  });

  test('predicts from a given penalty too', () => {
    const fit = lib.sparseRegression({ A, b, penalty: lib.sparse({ k: 2 }) });
    close(
      resultOf('regress fit.csv --response y --max-terms 2 --predict new.csv').predictions,
      lib.predict(fit, fresh),
    );
  });

  test.each([
    ['--lambda 1 --family binomial', 'cannot be used with'],
    ['--lambda 1 --penalty elastic-net', 'takes --strength'],
    ['--predict short.csv', 'there is no column "r"'],
  ])('%s is refused', (flags, message) => {
    save('short.csv', 'p,q\n1,2\n');
    const { status, stderr } = run(`regress fit.csv --response y ${flags}`);
    expect([status, stderr.includes(message) || stderr]).toEqual([2, true]);
  });
});

test('complete chooses its shrinkage, and its factors give the matrix', () => {
  const truth = multiply(rng.matrix(30, 2), rng.matrix(2, 20));
  const M = truth.map((row) => row.map((value) => (rng.uniform() < 0.3 ? Number.NaN : 3 + value + 0.3 * rng.normal())));
  save('ratings.csv', lines(M));
  const { stdout, stderr } = run('complete ratings.csv --left l.csv --right r.csv --plot path.svg');
  close(numbers(stdout), lib.completeMatrix(M).x);
  close(multiply(numbers(load('l.csv')), transpose(numbers(load('r.csv')))), numbers(stdout));
  expect(stderr).toMatch(/shrinkage .*tried\n +held-out error/);
  expect(load('path.svg')).toContain('>shrinkage<');
  close(
    resultOf('complete ratings.csv --shrinkage 2 --offsets').x,
    lib.completeMatrix(M, { shrinkage: 2, offsets: true }).x,
  );
});

test('denoise chooses its rank and goes on', () => {
  const series = range(100).map((t) => 4 + Math.sin(t / 2) + 0.1 * rng.normal());
  save('series.csv', lines([['day', 'level'], ...series.map((value, t) => [`d${t}`, value])]));
  const { stdout, stderr } = run('denoise series.csv --forecast 5 --plot series.svg');
  const { x, forecast } = lib.denoiseSeries(series, { forecast: 5 });
  close(cells(stdout), [...x, ...forecast]);
  expect(stdout).toContain('\n"forecast 5",');
  expect(stderr).toMatch(/rank +3, .*\n +held-out error/);
  expect(load('series.svg')).toMatch(/rank 3(?!.*NaN).*>forecast</s);
});

describe('from prices', () => {
  const names = ['a', 'b', 'c', 'd', 'e'];
  const prices = table(60, 5, (t, i) => (t === 7 * i + 1 ? Number.NaN : 100 + 0.1 * i * t + rng.normal()));
  save('prices.csv', lines([['day', ...names], ...prices.map((row, t) => [`d${t}`, ...row])]));
  const { mean, covariance } = lib.estimateCovariance({ prices, shrinkage: 'auto' });

  test('covariance estimates the matrix and the means', () => {
    close(cells(run('covariance prices.csv --prices --shrinkage auto --means means.csv').stdout), covariance);
    close(cells(load('means.csv')), mean);
    close(resultOf('covariance prices.csv --returns').x, lib.estimateCovariance({ returns: prices }).covariance);
  });

  test('portfolio rebalances the holdings that a file lists', () => {
    save('held.csv', 'asset,weight\nd,0.7\na,0.3\n');
    const flags =
      '--current held.csv --risk-aversion 20 --trade-fee 1e-4 --trade-cost 1e-4 --max-trades 3 --max-turnover 1';
    const { stdout, stderr } = run(`portfolio prices.csv --prices --shrinkage auto ${flags}`);
    const options = { riskAversion: 20, tradeFee: 1e-4, tradeCost: 1e-4, maxTrades: 3, maxTurnover: 1 };
    close(cells(stdout), lib.sparsePortfolio({ covariance, mean, current: [0.3, 0, 0, 0.7, 0], ...options }).x);
    expect(stderr).toMatch(/turnover .* trades.*Trades:/s);
    const tracking = resultOf(
      'portfolio prices.csv --prices --shrinkage auto --benchmark held.csv --budget 0.5 --lower -1 --max-gross 0.6',
    );
    close(
      tracking.x,
      lib.sparsePortfolio({ covariance, benchmark: [0.3, 0, 0, 0.7, 0], budget: 0.5, lower: -1, maxGross: 0.6 }).x,
    );
  });

  test('an asset with no prices is named', () => {
    save('unlisted.csv', 'day,old,new\nd1,10,\nd2,11,\nd3,13,\nd4,12,\n');
    const { status, stderr } = run('portfolio unlisted.csv --prices');
    expect([status, stderr]).toEqual([2, expect.stringContaining('column 3: new has no values')]);
  });

  test('holdings in percent draw a warning', () => {
    save('percent.csv', 'asset,weight\nd,70\na,30\n');
    expect(resultOf('portfolio prices.csv --prices --current percent.csv').message).toContain('add up to 100');
  });
});

test('embed names a gross error, and keeps the frame of its start', () => {
  const [points, names] = [rng.matrix(12, 2), range(12).map((i) => `p${i}`)];
  const D = table(12, 12, (i, j) => distance(points[i], points[j]) * (i * j === 35 ? 10 : 1));
  save('roads.csv', lines([['', ...names], ...D.map((row, i) => [names[i], ...row])]));
  save('start.csv', lines([['', 'x1', 'x2'], ...points.map((row, i) => [names[i], ...row]).reverse()]));
  const { stdout, stderr } = run('embed roads.csv --dimension 2 --loss robust --start start.csv');
  expect(distance(flat(cells(stdout)), flat(points))).toBeLessThan(1e-6);
  expect(stderr).toMatch(/Gross errors:\n +p5 +~ p7\n/);
});
