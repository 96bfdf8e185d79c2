// The built command, run as a user would.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { CONSTRAINTS, FUNCTIONS } from '../../src/api/registry.js';
import { nearestCorrelation } from '../../src/index.js';
import { readMatrix } from '../../src/io/index.js';
import { CLI, folder, load, numbers, resultOf, run, save } from '../support/command.js';
import { distance, invalidCorrelation } from '../support/naive.js';

const C = [
  [1, 0.9, -0.5],
  [0.9, 1, 0.9],
  [-0.5, 0.9, 1],
];
const plain = C.map((row) => `${row}\n`).join('');
save('c.csv', `,=a,b,c\n=a,${C[0]}\nb,${C[1]}\nc,${C[2]}\n`);

describe('correlation', () => {
  test('writes every digit to standard output, and the report to standard error', () => {
    const { status, stdout, stderr } = run('correlation -', plain);
    expect([status, numbers(stdout)]).toEqual([0, nearestCorrelation(C).x.toArray()]);
    expect(stderr).toMatch(/^Optimal: .*distance +0\.\d{5}.*lower bound.*moved most:\n +row 1, column 2 +0\.9 → 0\.6/s);
  });

  test('reports large and round numbers without false digits', () => {
    expect(run('correlation -', '1,1000001\n1000001,1').stderr).toMatch(
      /objective 1e\+12\..*distance +1\.41421e\+6\n/s,
    );
  });

  test('keeps labels as text, and takes a mask, weights and a floor', async () => {
    save('mask.csv', '0,1,0\n1,0,0\n0,0,0\n');
    save('w.csv', '1,1,1\n1,1,50\n1,50,1\n');
    const { status, stdout, stderr } = run(
      'correlation c.csv --fixed mask.csv --weights w.csv --min-eigenvalue 0.01 --out r.csv --plot p.svg --quiet --threads 1',
    );
    expect([status, stdout, stderr]).toEqual([0, '', '']);
    expect(load('r.csv')).toMatch(/^,'=a,b,c\n'=a,1,0\.9,/);
    expect((await readMatrix(join(folder, 'r.csv'))).get(1, 2)).toBeCloseTo(0.9, 1);
    expect(load('p.svg')).toMatch(/^<svg .*proximal-gradient/s);
  });

  test('counts missing values, and with --json gives the whole result', () => {
    const { stdout, stderr } = run('correlation - --rank 2 --json', '1,NA,0.6\n,1,0.8\n0.6,0.8,1\n');
    expect(stderr).toMatch('2 cells (1 pair) are missing');
    const result = JSON.parse(stdout);
    expect(Object.keys(result)).toEqual(
      expect.arrayContaining([
        ...Object.keys(JSON.parse(readFileSync('test/stored/result-v1.json', 'utf8'))),
        'loadings',
      ]),
    );
    expect([result.version, result.x[0][2]]).toEqual([1, expect.closeTo(0.6, 5)]);
  });
});

test('embed writes coordinates, and escapes labels in the plot', () => {
  const { status, stdout } = run(
    'embed - --dimension 2 --squared --plot e.svg',
    ',<b>&,q,r\n<b>&,0,9,16\nq,9,0,25\nr,16,25,0\n',
  );
  const [, ...points] = numbers(stdout).map((row) => row.slice(1));
  expect([status, stdout.split('\n')[0]]).toEqual([0, ',x1,x2']);
  expect(distance(points[1], points[2])).toBeCloseTo(5, 8);
  expect(load('e.svg')).toContain('&#60;b&#62;&#38;');
  expect(load('e.svg')).not.toContain('<b>');
});

describe('solve', () => {
  const schema = JSON.parse(readFileSync('dist/problem.schema.json', 'utf8'));
  const problem = (changes) => JSON.stringify({ version: 1, f: { type: 'nonnegative' }, z: [1, 2], ...changes });

  test('opens a stored problem of version 1, with files relative to it', () => {
    const { status, stdout } = run(`solve ${resolve('test/stored/problem-v1.json')}`);
    expect([status, stdout.split('\n')[0]]).toEqual([0, ',a,b']);
    expect(numbers(stdout)[1][2]).toBeCloseTo(0.25, 8);
  });

  test('the schema accepts it, refuses a misspelling, and names every type', () => {
    const validate = new Ajv({ strict: false }).compile(schema);
    expect(validate(JSON.parse(readFileSync('test/stored/problem-v1.json', 'utf8')))).toBe(true);
    expect(validate(JSON.parse(problem({ f: { type: 'rank', rank: 1 } })))).toBe(false);
    const types = (kind) =>
      schema.$defs[kind].oneOf.flatMap(({ properties: { type } }) => type.enum ?? type.const).sort();
    expect([types('function'), types('constraint')]).toEqual([
      [...FUNCTIONS.keys()].sort(),
      [...CONSTRAINTS.keys()].sort(),
    ]);
  });

  test('takes a sum of terms, and says when that is unbounded', () => {
    const sum = (terms) => JSON.stringify({ version: 1, terms, x0: [0, 0] });
    const cost = { type: 'compose', f: { type: 'linearCost', c: [1, -1] }, weight: 2 };
    const bounded = sum([
      cost,
      {
        type: 'compose',
        f: { type: 'box', lower: [-1, null], upper: 1 },
        A: [
          [1, 0],
          [0, 2],
        ],
      },
    ]);
    const validate = new Ajv({ strict: false }).compile(schema);
    expect([validate(JSON.parse(bounded)), validate({ ...JSON.parse(bounded), z: [1, 2] })]).toEqual([true, false]);
    expect(resultOf('solve -', bounded)).toMatchObject({ status: 'optimal', objective: expect.closeTo(-3, 5) });
    const { status, stdout } = run('solve - --json', sum([cost, { type: 'nonnegative' }]));
    expect([status, JSON.parse(stdout)]).toMatchObject([
      1,
      { status: 'unbounded', direction: [expect.closeTo(0, 1), 1] },
    ]);
    expect(run('solve -', sum([cost, { type: 'l1', weight: [1, 2, 3] }]))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('terms[1]'),
    });
  });

  test('builds functions from functions', () => {
    const f = {
      type: 'translate',
      by: 1,
      f: { type: 'onEigenvalues', f: { type: 'l1', weight: 2, lower: 0, upper: null } },
    };
    const text = problem({
      f,
      z: [
        [4, 1],
        [1, 0],
      ],
    });
    expect(new Ajv({ strict: false }).compile(schema)(JSON.parse(text))).toBe(true);
    expect(resultOf('solve -', text).x).toEqual([
      [2, 1],
      [1, 1],
    ]);
  });

  test('exits with 1 when infeasible or unsolved', () => {
    expect(run('solve -', problem({ constraints: [{ type: 'sum', value: -1 }] }))).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^Infeasible/),
    });
    expect(
      run('solve - --time-limit 0 --method gd', problem({ constraints: [{ type: 'sum', value: 1 }] })),
    ).toMatchObject({ status: 1, stderr: expect.stringMatching(/time limit/) });
  });

  test.each([
    [{ f: { type: 'constructor' } }, 'f.type cannot be "constructor"'],
    [{ f: { type: 'configure' } }, 'f.type cannot be'],
    [{ version: 2 }, '"version" must be 1'],
    [{ z: { file: 'absent.csv' } }, 'absent.csv: there is no such file'],
    [{ constraints: [{ type: 'sum', valeu: 1 }] }, 'did you mean "value"'],
  ])('refuses %j', (changes, message) => {
    expect(run('solve -', problem(changes))).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

test.each([
  ['correlation absent.csv', 'no such file'],
  ['correlation absent.csv --out nowhere/r.csv', 'the folder nowhere does not exist'],
  ['correlation c.csv --out r.mat', 'must end in .csv'],
  ['correlation c.csv --json --out r.npy', '--json writes JSON'],
  ['correlation c.csv --out --json', 'looks like a flag'],
  ['correlation c.csv --loadings l.csv', '--loadings needs --rank or --factors'],
  ['correlation c.csv --rank 1 --loadings r.csv -o r.csv', 'name the same file'],
  ['correlation c.csv --encoding klingon', 'the encoding "klingon" is unknown'],
  ['denoise c.csv --rank 1', 'choose one of these with --column: =a, b, c'],
  ['correlation c.csv --rank 1.5', 'must be an integer'],
  ['correlation c.csv --method newton', 'Allowed choices'],
  ['correlation c.csv --fixed c.csv', 'c.csv, line 2, column 3: a mask holds 0 or 1'],
  ['embed c.csv', "required option '--dimension"],
  ['embed c.csv --dimension 2', "line 2, column 2: a point's distance to itself is 0"],
])('dualprox %s exits with 2 and one line', (line, message) => {
  const { status, stdout, stderr } = run(line);
  expect([status, stdout, stderr.trim().split('\n')]).toEqual([2, '', [expect.stringContaining(message)]]);
});

test.each(['', 'correlation', 'covariance', 'embed', 'portfolio', 'regress', 'denoise', 'complete', 'solve'])(
  '%s --help has an example',
  (command) => {
    expect(run(`${command} --help`.trim())).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Example:\n.*dualprox/),
    });
  },
);

test('a read-only file is not replaced', () => {
  save('locked.csv', 'old');
  chmodSync(join(folder, 'locked.csv'), 0o444);
  expect(run('correlation c.csv -o locked.csv')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching('read-only'),
  });
  expect(load('locked.csv')).toBe('old');
});

test.each(['correlation c.csv', '--help'])('closed pipes do not change the exit code of %s', async (line) => {
  const child = spawn(process.execPath, [CLI, ...line.split(' ')], { cwd: folder });
  for (const stream of [child.stdout, child.stderr]) stream.destroy();
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test('a workbook is written with its labels as text, and --digits warns if rounding spoils the matrix', async () => {
  expect(run('correlation c.csv -o r.xlsx --quiet')).toMatchObject({ status: 0, stderr: '' });
  const written = await readMatrix(join(folder, 'r.xlsx'));
  expect([written.toArray(), written.rowLabels]).toEqual([resultOf('correlation c.csv').x, ['=a', 'b', 'c']]);
  const rounded = (flags) =>
    run(`correlation - --quiet --digits 1 ${flags}`.trim(), '1,0.66,-0.1\n0.66,1,0.66\n-0.1,0.66,1');
  expect(rounded('')).toMatchObject({
    stdout: '1,0.7,-0.1\n0.7,1,0.7\n-0.1,0.7,1\n',
    stderr: expect.stringMatching(/^Warning: rounding/),
  });
  expect(rounded('--min-eigenvalue 0.2').stderr).toBe('');
});

test('Ctrl-C ends a long solve and leaves the old output', async () => {
  save('large.csv', invalidCorrelation(900, 1).join('\n'));
  save('old.csv', 'old');
  const child = spawn(process.execPath, [CLI, 'correlation', 'large.csv', '--method', 'admm', '--out', 'old.csv'], {
    cwd: folder,
  });
  setTimeout(() => child.kill('SIGINT'), 1000);
  expect([await once(child, 'exit'), load('old.csv')]).toEqual([[null, 'SIGINT'], 'old']);
});
