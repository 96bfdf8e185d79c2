// What is timed. Each job makes its data once, and then gives a number by the library and, if it can, by ml-matrix.
import * as dualprox from 'dualprox';
import { eigh, matmul, svd, topEigenpairs, truncatedSvd } from 'dualprox/linalg';
import {
  correlationData,
  generator,
  helixData,
  lowRankData,
  matrixOf,
  PROBLEMS,
  sparseSignalData,
  symmetricOf,
} from '../examples/problems.mjs';
import { cholesky, orthonormaliseRows, transpose, uploadMatrix } from '../src/linalg/dense.js';
import { scoped } from '../src/wasm/arena.js';
import { KERNELS, SOLVES, toMl } from './ml-matrix.mjs';

const general = (n) => matrixOf(n, n, generator(1).normal);
const symmetric = (n) => symmetricOf(n, generator(1).normal);
const definite = (n) => symmetricOf(n, (i, j) => (i === j ? n : Math.sin(i * j)));

function factorCorner(A) {
  const a = uploadMatrix(A);
  cholesky(a);
  return a.view.at(-1);
}

// ml-matrix has no partial decompositions, so it answers those with a full one.
const KERNEL_JOBS = {
  matmul: [general, (A) => matmul(A, A).get(3, 7), KERNELS.matmul],
  eigh: [symmetric, (A) => eigh(A).values.at(-1), KERNELS.eigh],
  svd: [general, (A) => svd(A).s[0], KERNELS.svd],
  qr: [general, (A) => scoped(() => Math.abs(orthonormaliseRows(transpose(uploadMatrix(A))).view.at(-1))), KERNELS.qr],
  cholesky: [definite, (A) => scoped(() => factorCorner(A)), KERNELS.cholesky],
  topEigenpairs: [(n) => helixData(n).z, (A) => topEigenpairs(A, 1).values[0], KERNELS.eigh],
  truncatedSvd: [(n) => lowRankData(n).z, (A) => truncatedSvd(A, 5).s[0], KERNELS.svd],
};
const DATA = { lowRank: lowRankData, helix: helixData, scad: sparseSignalData, correlation: correlationData };

export const KERNEL_NAMES = Object.keys(KERNEL_JOBS);

export function createJob(name, n) {
  if (name in KERNEL_JOBS) {
    const [make, ours, theirs] = KERNEL_JOBS[name];
    const A = make(n);
    const converted = toMl(A);
    return { ours: () => ours(A), mlMatrix: () => theirs(converted) };
  }
  const data = DATA[name](n);
  const ours = () => {
    const { status, objective } = dualprox.prox(PROBLEMS[name](dualprox, data));
    return status === 'optimal' ? objective : Number.NaN;
  };
  return { ours, mlMatrix: () => SOLVES[name](data) };
}

/** Times mean nothing unless the answers agree. */
export function requireAgreement(label, answer, expected) {
  if (!(Math.abs(answer - expected) <= 1e-4 * Math.abs(expected)))
    throw new Error(`${label} gives ${answer}, not ${expected}`);
}
