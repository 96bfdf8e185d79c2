// The JSON Schema of a problem file, from the signatures of the factories. The build writes it to dist/.

import {
  BOUNDS,
  type Factory,
  LIMIT,
  numberSchema,
  RIGHT_SIDE,
  recordSchema,
  reference,
  type Signature,
  signatureOf,
} from '../input/signature.js';
import { METHODS, type Options } from '../solve/run.js';
import { CONSTRAINTS, FUNCTIONS, SMOOTH_TERMS, TERMS } from './registry.js';

export const PROBLEM_VERSION = 1;

const COUNT = numberSchema({ integer: true, atLeast: 1 });
const CELLS = { type: 'array', items: { type: ['number', 'null'] } };

function factorySchema(factory: Factory): object {
  const { type, parameters } = signatureOf(factory) as Signature;
  const listed = Object.entries(parameters);
  const properties = Object.fromEntries(listed.map(([key, { schema }]) => [key, schema]));
  const needed = listed.filter(([, parameter]) => parameter.required).map(([key]) => key);
  const rightSide = listed.find(([, parameter]) => parameter === RIGHT_SIDE)?.[0];
  const eitherBound = { anyOf: Object.keys(BOUNDS).map((key) => ({ required: [key] })) };
  return {
    ...recordSchema({ type: { const: type }, ...properties }, ['type', ...needed]),
    oneOf: rightSide && [{ required: [rightSide] }, eitherBound],
  };
}

export function problemSchema(): object {
  const array = reference('array');
  const options = {
    method: { enum: METHODS },
    tolerance: numberSchema({ above: 0, below: 1 }),
    maxIterations: LIMIT.schema,
    maxNodes: LIMIT.schema,
    effort: numberSchema({ atLeast: 0 }),
    timeLimit: numberSchema({ atLeast: 0 }),
    y0: array,
    fallback: { type: 'boolean' },
    scaling: { type: 'boolean' },
  } satisfies Record<Exclude<keyof Options, 'onIteration'>, object>;
  const shared = {
    $schema: { type: 'string' },
    version: { const: PROBLEM_VERSION },
    constraints: { type: 'array', items: reference('constraint') },
    options: recordSchema(options, []),
  };
  const prox = { f: reference('function'), z: array, lambda: numberSchema({ above: 0 }), weights: array };
  const term = { anyOf: [reference('function'), reference('smooth'), factorySchema(TERMS.get('compose') as Factory)] };
  const sum = { terms: { type: 'array', items: term }, x0: array };
  const file = {
    file: { type: 'string', description: 'Relative to the problem file.' },
    variable: { type: 'string' },
    sheet: { type: ['string', 'integer'] },
    labels: { enum: ['both', 'rows', 'columns', 'none'] },
    decimal: { enum: ['.', ','] },
    encoding: { type: 'string' },
    triangle: { enum: ['full', 'strict'] },
  };
  const flattened = recordSchema({ rows: COUNT, cols: COUNT, data: array }, ['rows', 'cols', 'data']);
  const sparse = { rows: COUNT, cols: COUNT, rowPointers: array, rowIndices: array, colIndices: array, values: array };
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    title: `dualprox problem, version ${PROBLEM_VERSION}`,
    description: 'Minimise lambda·f(x) + ½‖weights ∘ (x − z)‖², or the sum of the terms, subject to the constraints.',
    oneOf: [
      recordSchema({ ...shared, ...prox }, ['version', 'f', 'z']),
      recordSchema({ ...shared, ...sum }, ['version', 'terms', 'x0']),
    ],
    $defs: {
      file: recordSchema(file, ['file']),
      array: {
        description: 'A vector or a matrix. null is a missing value in z, and no limit in a bound.',
        anyOf: [CELLS, { type: 'array', items: CELLS }, flattened, reference('file')],
      },
      perEntry: { anyOf: [{ type: 'number' }, array] },
      bound: { anyOf: [{ type: ['number', 'null'] }, array] },
      sparse: recordSchema(sparse, ['rows', 'cols', 'colIndices', 'values']),
      function: { oneOf: [...FUNCTIONS.values()].map(factorySchema) },
      smooth: { oneOf: [...SMOOTH_TERMS.values()].map(factorySchema) },
      constraint: { oneOf: [...CONSTRAINTS.values()].map(factorySchema) },
    },
  };
}
