// The projection of V onto { R : ⟨Aᵢ, R Rᵀ⟩ = aᵢ or ≥ aᵢ } through its own dual. With S(u) = I − Σ uᵢ Aᵢ ≻ 0, the
// Lagrangian has the unique minimiser R = S⁻¹V, and ψ(u) = ½⟨V, S⁻¹V⟩ − ½⟨u, a⟩ − ½‖V‖² is convex, with gradient
// ½(⟨Aᵢ, R Rᵀ⟩ − aᵢ) and Hessian ⟨Aᵢ R, S⁻¹ Aⱼ R⟩. If ψ has no stationary point there, R is not in the set.

import { type Dense, readMatrix, requireMatrix, requireSquare, type Shape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { MatrixInput } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import {
  listOf,
  MATRIX,
  numberSchema,
  optional,
  type Parameter,
  recordSchema,
  required,
  signature,
} from '../input/signature.js';
import {
  addDiagonal,
  cholesky,
  diagonalOf,
  gemm,
  matvec,
  product,
  scaleRows,
  solveCholesky,
  symmetrise,
  transpose,
  vecmat,
} from '../linalg/dense.js';
import { copy, dot, fill, least, maxAbs, norm, scale, zeros } from '../linalg/vector.js';
import { semismoothNewton } from '../solvers/newton.js';
import { Point } from '../solvers/point.js';
import type { ConvexProblem, Hessian } from '../solvers/problem.js';
import { RowBounds } from '../solvers/row-bounds.js';
import { kernel, type Mat, mat, scoped, upload, type Vec, vec } from '../wasm/arena.js';
import type { Store } from '../wasm/store.js';
import { defineFunction, type Jacobian, type ProxFunction } from './function.js';
import { type PlainProx, plainMap } from './plain.js';

/** ⟨matrix, R Rᵀ⟩ compared with `value`. Only the symmetric part of the matrix matters. */
export interface QuadraticCondition {
  matrix: MatrixInput;
  value: number;
}

interface Condition {
  name: string;
  matrix: Dense;
  value: number;
  equality: boolean;
}

const MAX_STEPS = 100;
const TOLERANCE = 1e-14;
/** A solve that stalls this close still counts as having reached the set. */
const STALLED_TOLERANCE = 1e-11;

/** ψ at one u. It works on Rᵀ, whose rows are the vectors that S acts on. */
class InnerPoint extends Point {
  /** The Cholesky factor of S. */
  readonly factor: Mat;
  readonly solution: Mat;
  /** Row i is Aᵢ R. */
  readonly normals: Mat;

  constructor(count: number, { rows: n, cols: r }: Shape, memory: Pick<Store, 'vec' | 'mat'>) {
    super(count, memory.vec.bind(memory));
    this.factor = memory.mat(n, n);
    this.solution = memory.mat(r, n);
    this.normals = memory.mat(count, r * n);
  }

  /** Multiplies consecutive vectors by S⁻¹. */
  divide(rows: Vec): void {
    const n = this.factor.rows;
    for (let start = 0; start < rows.length; start += n) solveCholesky(this.factor, rows.slice(start, start + n));
  }

  dividedNormals(): Mat {
    const divided = mat(this.normals.rows, this.normals.cols);
    copy(this.normals, divided);
    this.divide(divided);
    return divided;
  }

  /** The least pivot of S, in the units of V. */
  get margin(): number {
    return least(diagonalOf(this.factor)) ** 2 * norm(this.solution);
  }
}

class InnerDual implements ConvexProblem<InnerPoint> {
  readonly dimension: number;
  readonly kinks: RowBounds;
  gradientScale = 1;
  gradientTarget = 0;
  stepScale = 1;
  private readonly target: Mat;
  private readonly forms: Mat;

  constructor(conditions: Condition[], { rows: n, cols: r }: Shape) {
    this.dimension = conditions.length;
    this.forms = mat(this.dimension, n * n);
    this.target = mat(r, n);
    const halves = conditions.map(({ matrix, value }, i) => {
      const form = this.forms.row(i).asMatrix(n, n);
      form.view.set(matrix.data);
      symmetrise(form);
      const size = norm(form) || 1;
      scale(1 / size, form);
      return value / size / 2;
    });
    this.kinks = new RowBounds(
      upload(halves),
      upload(halves.map((half, i) => (conditions[i].equality ? half : Infinity))),
    );
  }

  setTarget(v: Mat): void {
    transpose(v, this.target);
    this.gradientScale = Math.max(dot(v, v) / v.rows, 2 * maxAbs(this.kinks.lower)) || 1;
    this.gradientTarget = TOLERANCE * this.gradientScale;
    this.stepScale = 1 / this.gradientScale;
  }

  evaluate(point: InnerPoint): void {
    const { target } = this;
    const { factor, solution, normals } = point;
    vecmat(-1, this.forms, point.y, 0, factor);
    addDiagonal(1, factor);
    point.value = Infinity;
    if (cholesky(factor, 1e-12) > 0) return;
    copy(target, solution);
    point.divide(solution);
    for (let i = 0; i < this.dimension; i++) {
      gemm(
        1,
        solution,
        this.forms.row(i).asMatrix(factor.rows, factor.rows),
        'NN',
        0,
        normals.row(i).asMatrix(solution.rows, solution.cols),
      );
    }
    matvec(0.5, normals, solution, 0, point.image);
    this.kinks.gradient(point.y, point.image, point.gradient);
    point.gradientNorm = norm(point.gradient);
    point.value = (dot(target, solution) - dot(target, target)) / 2 - this.kinks.admit(point.y);
    point.noise = 1e-14 * (dot(target, target) + dot(solution, solution));
  }

  hessian(point: InnerPoint): Hessian {
    const matrix = product(point.normals, point.dividedNormals(), 'NT');
    return {
      times: (v, out) => matvec(1, matrix, v, 0, out),
      diagonal: (out) => copy(diagonalOf(matrix), out),
      direct: { form: (out) => copy(matrix, out), cost: 0 },
      cheap: true,
    };
  }

  /** dR = S⁻¹(H + Σ duᵢ Aᵢ R), where du keeps the active conditions as they are. */
  jacobian(point: InnerPoint): Jacobian {
    const divided = point.dividedNormals();
    const active = vec(this.dimension);
    const change = vec(this.dimension);
    this.kinks.freeMask(point, 0, active);
    scaleRows(active, divided);
    const system = product(divided, point.normals, 'NT');
    kernel.scaleColumns(system.rows, system.cols, active.at, system.at);
    const size = maxAbs(system) || 1;
    scale(1 / size, system);
    cholesky(system, 1e-13);
    const { rows: r, cols: n } = point.solution;
    const work = mat(r, n);
    return {
      times: (h, out) => {
        transpose(h.asMatrix(n, r), work);
        matvec(-1 / size, divided, work, 0, change);
        solveCholesky(system, change);
        point.divide(work);
        vecmat(1, divided, change, 1, work);
        transpose(work, out.asMatrix(n, r));
      },
      diagonal: (out) => fill(1, out),
    };
  }

  suffices(point: Point): boolean {
    return point.gradientNorm <= this.gradientTarget;
  }

  interrupted(): boolean {
    return false;
  }
}

function quadraticProx(conditions: Condition[], shape: Shape): PlainProx {
  const dual = new InnerDual(conditions, shape);
  // The last multiplier that reached the set, or 0.
  const start = zeros(dual.dimension);
  return {
    prox(v, _, x, store) {
      const found = new InnerPoint(dual.dimension, shape, store);
      dual.setTarget(v.asMatrix(shape.rows, shape.cols));
      copy(start, found.y);
      dual.evaluate(found);
      scoped(() => {
        const newton = semismoothNewton(dual);
        let [point, spare] = [found, new InnerPoint(dual.dimension, shape, { vec, mat })];
        for (let step = 0; step < MAX_STEPS && !dual.suffices(point) && newton.step(point, spare) > 0; step++)
          [point, spare] = [spare, point];
        copy(point.y, found.y);
      });
      dual.evaluate(found);
      const reached = found.gradientNorm <= STALLED_TOLERANCE * dual.gradientScale;
      scale(Number(reached), found.y, start);
      transpose(found.solution, x.asMatrix(shape.rows, shape.cols));
      return {
        penalty: 0,
        outside: !reached,
        error: dot(found.y, found.gradient),
        jacobian: () => dual.jacobian(found),
        margin: () => (reached ? scoped(() => found.margin) : 0),
      };
    },
  };
}

function conditionList(equality: boolean): Parameter<Condition[] | undefined> {
  const schema = recordSchema({ matrix: MATRIX.schema, value: numberSchema({}) }, ['matrix', 'value']);
  const condition = required(schema, (item, name) => {
    const given = readOptions(item as QuadraticCondition, name, ['matrix', 'value']);
    const matrix = readMatrix(given.matrix, `${name}.matrix`);
    requireSquare(matrix, `${name}.matrix`);
    return { name, matrix, value: readNumber(given.value, `${name}.value`), equality };
  });
  return optional(listOf(condition, '{ matrix, value }'));
}

const SIGNATURE = signature(quadraticSet, 'quadraticSet', 'function', {
  equalities: conditionList(true),
  inequalities: conditionList(false),
});

/** The matrices R with ⟨matrix, R Rᵀ⟩ = value for each of `equalities`, and ≥ value for each of `inequalities`. */
export function quadraticSet(options: {
  equalities?: readonly QuadraticCondition[];
  inequalities?: readonly QuadraticCondition[];
}): ProxFunction {
  const { equalities = [], inequalities = [] } = SIGNATURE.read(options);
  const conditions = [...equalities, ...inequalities];
  if (conditions.length === 0) throw new InputError('quadraticSet needs at least one of equalities and inequalities');
  return defineFunction('set', SIGNATURE, options, {
    convex: false,
    mixing: true,
    copies: 7 + 4 * conditions.length,
    check(shape) {
      requireMatrix(shape, 'z for quadraticSet');
      const wrong = conditions.find(({ matrix }) => matrix.rows !== shape.rows);
      if (wrong) throw new InputError(`${wrong.name}.matrix has ${wrong.matrix.rows} rows, but z has ${shape.rows}`);
    },
    bind: (binding) => plainMap(binding, quadraticProx(conditions, binding.pattern.shape)),
  });
}
