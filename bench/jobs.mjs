// What is timed. Each job makes its data for a size, and from that gives a number by the library and, if it can, by ml-matrix.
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
import { cholesky, matvec, orthonormaliseRows, vecmat } from '../src/linalg/dense.js';
import { scoped, upload, uploadMatrix, vec } from '../src/wasm/index.js';
import { KERNELS, SOLVES, toMl } from './ml-matrix.mjs';

const general = (n) => matrixOf(n, n, generator(1).normal);
const symmetric = (n) => symmetricOf(n, generator(1).normal);
const definite = (n) => symmetricOf(n, (i, j) => (i === j ? n : Math.sin(i * j)));

function factorCorner(A) {
  const a = uploadMatrix(A);
  cholesky(a);
  return a.view.at(-1);
}

const PRODUCTS = 20;

/** Repeated, so that the time is the products' and not that of copying the matrix in. */
function timesVector(A, multiply) {
  return scoped(() => {
    const [a, x, y] = [uploadMatrix(A), upload(A.data.subarray(0, A.cols)), vec(A.rows)];
    for (let k = 0; k < PRODUCTS; k++) multiply(1, a, x, 0, y);
    return y.view[0];
  });
}

function proved(problem) {
  const { status, objective } = dualprox.prox(problem);
  return status === 'optimal' ? objective : Number.NaN;
}

const solve = (name, data) => ({
  data,
  ours: (given) => proved(PROBLEMS[name](dualprox, given)),
  mlMatrix: SOLVES[name],
});
/** Converting the matrix is not part of ml-matrix's time. */
const kernel = (data, ours, theirs) => ({ data, ours, mlMatrix: theirs, convert: toMl });

/** ml-matrix has no partial decompositions, so it answers those with a full one. */
export const JOBS = {
  matmul: kernel(general, (A) => matmul(A, A).get(3, 7), KERNELS.matmul),
  matvec: kernel(
    general,
    (A) => timesVector(A, matvec),
    (A) => KERNELS.matvec(A, PRODUCTS),
  ),
  vecmat: kernel(
    general,
    (A) => timesVector(A, vecmat),
    (A) => KERNELS.vecmat(A, PRODUCTS),
  ),
  eigh: kernel(symmetric, (A) => eigh(A).values.at(-1), KERNELS.eigh),
  svd: kernel(general, (A) => svd(A).s[0], KERNELS.svd),
  qr: kernel(
    general,
    (A) => scoped(() => Math.abs(orthonormaliseRows(uploadMatrix(A).transposed()).view.at(-1))),
    KERNELS.qr,
  ),
  cholesky: kernel(definite, (A) => scoped(() => factorCorner(A)), KERNELS.cholesky),
  topEigenpairs: kernel(
    (n) => helixData(n).z,
    (A) => topEigenpairs(A, 1).values[0],
    KERNELS.eigh,
  ),
  truncatedSvd: kernel(
    (n) => lowRankData(n).z,
    (A) => truncatedSvd(A, 5).s[0],
    KERNELS.svd,
  ),
  psdProx: kernel(symmetric, (z) => proved({ f: dualprox.psd(), z }), KERNELS.psdProx),
  rankProx: kernel(
    (n) => lowRankData(n).z,
    (z) => proved({ f: dualprox.rank({ r: 5 }), z }),
    KERNELS.rankProx,
  ),
  lowRank: solve('lowRank', lowRankData),
  helix: solve('helix', helixData),
  scad: solve('scad', sparseSignalData),
  correlation: solve('correlation', correlationData),
};

/** A job's work by the library or by ml-matrix, ready to be timed. */
export function workOf(job, data, by = 'ours') {
  const input = by === 'mlMatrix' && job.convert ? job.convert(data) : data;
  return () => job[by](input);
}

/** Times mean nothing unless the answers agree. */
export function requireAgreement(label, answer, expected) {
  if (!(Math.abs(answer - expected) <= 1e-4 * Math.abs(expected)))
    throw new Error(`${label} gives ${answer}, not ${expected}`);
}
