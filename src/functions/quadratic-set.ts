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
import { cholesky, gemm, matvec, product, solveCholesky, vecmat } from '../linalg/dense.js';
import { semismoothNewton } from '../solvers/newton.js';
import { type ConvexProblem, type Hessian, Point } from '../solvers/problem.js';
import { RowBounds } from '../solvers/row-bounds.js';
import { kernel, type Mat, mat, type Store, scoped, upload, vec, zeros } from '../wasm/index.js';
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
  divide(rows: Mat): Mat {
    const n = this.factor.rows;
    kernel.solveCholeskyRows(n, this.factor.at, rows.length / n, rows.at);
    return rows;
  }

  /** The least pivot of S, in the units of V. */
  get margin(): number {
    return this.factor.diagonal().min() ** 2 * this.solution.norm();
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
      const size = form.symmetrise().norm() || 1;
      form.scale(1 / size);
      return value / size / 2;
    });
    const upper = halves.map((half, i) => (conditions[i].equality ? half : Infinity));
    this.kinks = new RowBounds(upload(halves), upload(upper));
  }

  setTarget(v: Mat): void {
    v.transposed(this.target);
    this.gradientScale = Math.max(v.dot(v) / v.rows, 2 * this.kinks.lower.maxAbs()) || 1;
    this.gradientTarget = TOLERANCE * this.gradientScale;
    this.stepScale = 1 / this.gradientScale;
  }

  evaluate(point: InnerPoint): void {
    const { target } = this;
    const { factor, solution, normals } = point;
    vecmat(-1, this.forms, point.y, 0, factor);
    factor.addDiagonal(1);
    point.value = Infinity;
    if (cholesky(factor, 1e-12) > 0) return;
    point.divide(solution.set(target));
    const { rows: r, cols: n } = solution;
    for (let i = 0; i < this.dimension; i++)
      gemm(1, solution, this.forms.row(i).asMatrix(n, n), 'NN', 0, normals.row(i).asMatrix(r, n));
    matvec(0.5, normals, solution, 0, point.image);
    this.kinks.gradient(point.y, point.image, point.gradient);
    point.gradientNorm = point.gradient.norm();
    point.value = (target.dot(solution) - target.dot(target)) / 2 - this.kinks.admit(point.y);
    point.noise = 1e-14 * (target.dot(target) + solution.dot(solution));
  }

  hessian(point: InnerPoint): Hessian {
    const matrix = product(point.normals, point.divide(point.normals.clone()), 'NT');
    return {
      times: (v, out) => matvec(1, matrix, v, 0, out),
      diagonal: (out) => out.set(matrix.diagonal()),
      direct: { form: (out) => out.set(matrix), cost: 0 },
      cheap: true,
    };
  }

  /** dR = S⁻¹(H + Σ duᵢ Aᵢ R), where du keeps the active conditions as they are. */
  jacobian(point: InnerPoint): Jacobian {
    const divided = point.divide(point.normals.clone());
    const [active, change] = [this.kinks.freeMask(point, 0), vec(this.dimension)];
    const system = product(divided.scaleRows(active), point.normals, 'NT').scaleColumns(active);
    const size = system.maxAbs() || 1;
    cholesky(system.scale(1 / size), 1e-13);
    const { rows: r, cols: n } = point.solution;
    const work = mat(r, n);
    return {
      times: (h, out) => {
        solveCholesky(system, matvec(-1 / size, divided, h.asMatrix(n, r).transposed(work), 0, change));
        vecmat(1, divided, change, 1, point.divide(work));
        work.transposed(out.asMatrix(n, r));
      },
      diagonal: (out) => out.fill(1),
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
      found.y.set(start);
      dual.evaluate(found);
      scoped(() => {
        const newton = semismoothNewton(dual);
        let [point, spare] = [found, new InnerPoint(dual.dimension, shape, { vec, mat })];
        for (let step = 0; step < MAX_STEPS && !dual.suffices(point) && newton.step(point, spare) > 0; step++)
          [point, spare] = [spare, point];
        if (point === found) return;
        found.y.set(point.y);
        dual.evaluate(found);
      });
      const reached = found.gradientNorm <= STALLED_TOLERANCE * dual.gradientScale;
      found.y.scaled(Number(reached), start);
      found.solution.transposed(x.asMatrix(shape.rows, shape.cols));
      return {
        penalty: 0,
        outside: !reached,
        error: found.y.dot(found.gradient),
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
