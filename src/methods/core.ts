// A function and constraints bound to one shape, ready for any number of solves.
import type { Rows } from '../constraints/constraint.js';
import { Dual, DualPoint } from '../dual/dual.js';
import type { Run } from '../dual/run.js';
import { ScaledConstraints } from '../dual/scaled-constraints.js';
import { countRows, isSampled, Stack } from '../dual/stack.js';
import type { FunctionDefinition, ProxMap } from '../functions/function.js';
import { requireLength, type Shape, sizeOf } from '../input/arrays.js';
import { distanceSquared, fill, reciprocal, sum } from '../linalg/vector.js';
import { type Vec, vec } from '../wasm/arena.js';
import { requireRoom } from '../wasm/engine.js';

export interface Structure {
  readonly definition: FunctionDefinition;
  readonly shape: Shape;
  readonly rows: readonly Rows[];
}

/** Vectors as long as y that a solve holds, most of them in L-BFGS. */
const DUAL_VECTORS = 60;

/** Refuses at once a problem whose main arrays, with `extraCopies` of x, cannot fit. */
export function requireRoomFor({ definition, shape, rows }: Structure, extraCopies = 0): void {
  const copies = 2 + definition.copies + (isSampled(definition, rows) ? 0 : 5) + extraCopies;
  const operators = rows.reduce(
    (total, block) => total + ('triplets' in block ? 3 * block.triplets.values.length : block.doubles),
    0,
  );
  requireRoom(copies * sizeOf(shape) + operators + DUAL_VECTORS * countRows(rows));
}

export class Core {
  readonly constraints: ScaledConstraints;
  readonly map: ProxMap;
  readonly dual: Dual;
  /** Where each solve starts, and the best dual point when it ends. */
  readonly point: DualPoint;
  /** The answer of the last solve. */
  readonly x: Vec;
  /** 1 / curvature */
  readonly stretch: Vec | undefined;
  z: Vec;
  lambda = 1;

  constructor(
    readonly structure: Structure,
    run: Run,
    private readonly curvature?: Vec,
  ) {
    const { definition, shape, rows } = structure;
    this.constraints = new ScaledConstraints(new Stack(rows, shape, definition));
    this.map = definition.bind({ pattern: this.constraints.pattern, curvature });
    this.stretch = curvature && vec(curvature.length);
    if (curvature && this.stretch) reciprocal(curvature, 0, this.stretch);
    this.dual = new Dual(this.map, this.constraints, run, this.stretch ? this.stretch.length / sum(this.stretch) : 1);
    this.point = new DualPoint(this.constraints.count);
    this.x = vec(sizeOf(shape));
    this.z = this.x;
    this.startFrom(undefined, '');
  }

  get run(): Run {
    return this.dual.run;
  }

  /** Sets the starting multiplier, given for the user's rows; 0 if there is none. */
  startFrom(y: Float64Array | undefined, name: string): void {
    if (y) {
      requireLength(y, this.constraints.count, name);
      this.constraints.fromUser(y, this.point.y);
    } else fill(0, this.point.y);
  }

  /** What this allocates must outlive the solve. With `dense`, no partial decomposition is used. */
  pose(z: Vec, lambda: number, tolerance = this.run.tolerance, dense = false): void {
    this.z = z;
    this.lambda = lambda;
    this.dual.centre(z, lambda, tolerance, dense);
  }

  objectiveAt(x: Vec, penalty: number): number {
    return this.lambda * penalty + distanceSquared(x, this.z, this.curvature) / 2;
  }
}
