// Hosts that limit, wrap or refuse things.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as lib from '../../src/index.js';
import { leastEigenvalue } from '../../src/linalg/eigenvalues.js';
import { eigh } from '../../src/linalg/index.js';
import { changeSettings, currentEngine } from '../../src/wasm/arena.js';
import { kernel, scoped, vec } from '../../src/wasm/index.js';
import { cpuQuota, threadsThatFit } from '../../src/wasm/quotas.js';
import { folder, save } from '../support/command.js';
import { invalidCorrelation, random, table } from '../support/naive.js';

const BROKEN = [
  [1, 2],
  [2, 1],
];

afterEach(() => {
  vi.restoreAllMocks();
  changeSettings({ module: undefined, threads: undefined });
});

test('an engine that is dropped is not kept alive by its kernels', () => {
  scoped(() => vec(2 ** 27 + 1));
  expect(kernel).toBeUndefined();
  expect(lib.nearestCorrelation(BROKEN).status).toBe('optimal');
});

test('JSON.stringify writes the vectors of a result as arrays, and a matrix in a form that is read back', () => {
  const z = [3, -1, 2];
  const results = [
    lib.prox({ f: lib.l1(), z, constraints: [lib.sum({ value: 1 })] }),
    lib.compositeProx({ f: lib.l1(), g: lib.squaredDistance({ target: [1] }), A: [z], z }),
    lib.compositeProx({ f: lib.l1(), g: lib.l1(), A: [z], z }),
    lib.nearestCorrelation(BROKEN, { rank: 1 }),
    lib.embedDistances({ rows: 2, cols: 2, rowIndices: [0], colIndices: [1], values: [1] }),
    lib.sparseRegression({ A: BROKEN, b: [1, 2], penalty: lib.l1() }),
    lib.sparsePortfolio({
      covariance: [
        [2, 1],
        [1, 2],
      ],
    }),
    lib.denoiseSeries([1, 2, 4, 8, 15], { rank: 1 }),
    lib.completeMatrix(
      [
        [1, 2],
        [2, Number.NaN],
      ],
      { rank: 1 },
    ),
    lib.estimateCovariance({ returns: BROKEN }),
    eigh(BROKEN),
  ];
  expect(JSON.stringify(results)).not.toMatch(/"0":|\{\}/);
  const [first, , , repaired] = JSON.parse(JSON.stringify(results));
  expect(first.x).toEqual([...results[0].x]);
  expect(lib.nearestCorrelation(repaired.x).distance).toBeCloseTo(0, 12);
});

describe('memory', () => {
  const refuseAbove = (pages) => {
    const { Memory } = WebAssembly;
    function limited(options) {
      if (options.maximum > pages) throw new RangeError('could not allocate memory');
      return new Memory(options);
    }
    vi.spyOn(WebAssembly, 'Memory').mockImplementation(limited);
    changeSettings({});
  };

  test('a smaller maximum is tried', () => {
    refuseAbove(5000);
    expect(lib.nearestCorrelation(BROKEN).status).toBe('optimal');
    expect(() => scoped(() => vec(2 ** 26))).toThrow(/needs \d+ MiB of memory, which this host refuses/);
  });

  test('a refusal of every size is explained, also to configure', () => {
    const module = new WebAssembly.Module(readFileSync('build/simd.wasm'));
    refuseAbove(0);
    expect(() => lib.nearestCorrelation(BROKEN)).toThrow('--disable-wasm-trap-handler');
    expect(() => lib.configure({ module })).toThrow('--disable-wasm-trap-handler');
  });

  test.skipIf(process.platform !== 'linux')('under ulimit -v, the advice works, with eight threads too', () => {
    const script = `import { configure, matmul } from 'dualprox/linalg';
      configure({ threads: 8 });
      const A = { rows: 600, cols: 600, data: new Float64Array(360000).fill(1) };
      console.log(matmul(A, A).get(5, 5));
      await new Promise((resume) => setTimeout(resume, 500));`;
    const limited = (NODE_OPTIONS) =>
      spawnSync(
        'sh',
        ['-c', 'ulimit -v 8000000; exec "$@"', 'sh', process.execPath, '--input-type=module', '-e', script],
        { encoding: 'utf8', env: { NODE_OPTIONS } },
      );
    const plain = limited('');
    expect(plain.stdout + plain.stderr).toMatch(/^600\n$|refuses to reserve memory/);
    expect(limited('--disable-wasm-trap-handler')).toMatchObject({ status: 0, stdout: '600\n' });
  });
});

test('configure gives the cause of a module that cannot start', () => {
  const module = new WebAssembly.Module(readFileSync('build/simd.wasm'));
  vi.spyOn(WebAssembly, 'Instance').mockImplementation(function refuse() {
    throw new TypeError('instances are forbidden');
  });
  expect(() => lib.configure({ module })).toThrow('cannot be started on this host: instances are forbidden');
  const empty = new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
  expect(() => lib.configure({ module: empty })).toThrow('not one of the dualprox/wasm binaries');
});

test.each([
  [{ '/proc/self/cgroup': '0::/\n', '/sys/fs/cgroup/cpu.max': '150000 100000\n' }, 2],
  [
    {
      '/proc/self/cgroup': '0::/a/b\n',
      '/sys/fs/cgroup/a/cpu.max': '50000 100000',
      '/sys/fs/cgroup/a/b/cpu.max': 'max 100000',
    },
    1,
  ],
  [
    {
      '/proc/self/cgroup': '4:cpu,cpuacct:/pod\n',
      '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '300000\n',
      '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
    },
    3,
  ],
  [
    {
      '/proc/self/cgroup': '4:cpu:/\n',
      '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1\n',
      '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
    },
    Infinity,
  ],
  [{ '/proc/self/cgroup': '0::/pod.slice:cri:1\n', '/sys/fs/cgroup/pod.slice:cri:1/cpu.max': '200000 100000' }, 2],
  [
    {
      '/proc/self/cgroup': '4:cpu,cpuacct:/\n',
      '/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': '50000\n',
      '/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us': '100000\n',
    },
    1,
  ],
  [{}, Infinity],
])('the CPU quota of %j', (files, cores) => expect(cpuQuota((path) => files[path])).toBe(cores));

test('threads are started only as far as the address space goes', () => {
  const limited = (bytes) => (path) =>
    path.endsWith('limits') ? `Max address space   ${bytes}   unlimited   bytes` : 'VmSize:\t 5242880 kB';
  expect([8 * 2 ** 30, 5.5 * 2 ** 30, 'unlimited'].map((bytes) => threadsThatFit(limited(bytes)))).toEqual([
    2,
    0,
    Infinity,
  ]);
});

test('a preload of NODE_OPTIONS runs once, and not in each thread', () => {
  save('preload.cjs', "require('node:fs').writeSync(1, 'preloaded ');");
  const script = `import { configure, matmul } from 'dualprox/linalg';
    import { nearestCorrelation } from 'dualprox/worker';
    configure({ threads: 3 });
    const A = { rows: 600, cols: 600, data: new Float64Array(360000).fill(1) };
    matmul(A, A);
    console.log((await nearestCorrelation([[1, 2], [2, 1]])).status);`;
  const env = { NODE_OPTIONS: `--require ${join(folder, 'preload.cjs')}` };
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8', env })).toBe(
    'preloaded optimal\n',
  );
});

describe('a time limit within a long step', () => {
  /** A clock that advances by a second at each job of a kernel. Returns how far it went. */
  function withSlowKernels(work) {
    let jobs = 0;
    const engine = currentEngine();
    let deadline;
    Object.defineProperty(engine, 'deadline', {
      get: () => deadline && { throwIfOverdue: () => [jobs++, deadline.throwIfOverdue()], inner: deadline },
      set(next) {
        deadline = next?.inner ?? next;
      },
    });
    vi.spyOn(performance, 'now').mockImplementation(() => 1000 * jobs);
    const result = work();
    vi.restoreAllMocks();
    return [result, jobs];
  }
  const C = invalidCorrelation(400, 1);

  test.each([
    ['a repair', (options) => lib.nearestCorrelation(C, options)],
    [
      'a weighted repair',
      (options) => lib.nearestCorrelation(C, { ...options, weights: table(400, 400, (i, j) => 1 + ((i + j) % 3)) }),
    ],
    [
      'a prox of singular values',
      (options) => lib.prox({ f: lib.nuclearNorm(), z: random(1).matrix(400, 400) }, options),
    ],
  ])('ends %s, which claims nothing', (_, solve) => {
    const [result, jobs] = withSlowKernels(() => solve({ timeLimit: 2 }));
    expect(result).toMatchObject({ status: 'unsolved', stop: 'time-limit', gap: Infinity });
    expect(jobs).toBeLessThan(10);
    expect(lib.nearestCorrelation(invalidCorrelation(150, 1)).status).toBe('optimal');
  });

  test('counts the time that reading a matrix takes', () => {
    const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
    const slow = { toArray: () => clock.mockReturnValue(2500) && C };
    const result = lib.nearestCorrelation(slow, { timeLimit: 2 });
    vi.restoreAllMocks();
    expect(result).toMatchObject({ stop: 'time-limit', seconds: 2.5 });
  });
});

test('the least eigenvalue of a large matrix is estimated from above', () => {
  const n = 1100;
  const matrix = (entry) => new lib.Matrix(n, n, Float64Array.from(table(n, n, entry).flat()));
  expect(leastEigenvalue(matrix((i, j) => (i === j ? 1 : -0.01)))).toBeCloseTo(1 - 0.01 * (n - 1), 9);
  const found = leastEigenvalue(matrix((i, j) => (i === j ? i / n : 0)));
  expect([found >= 0, found < 0.01]).toEqual([true, true]);
});
