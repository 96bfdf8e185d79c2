// Problem files: the library's vocabulary as JSON, with any array inline or in a file of its own.

import { dirname, isAbsolute, join } from 'node:path';
import type { SumOfTerms } from '../api/minimize.js';
import type { Problem } from '../api/problem.js';
import { CONSTRAINTS, FUNCTIONS, PLAIN_TERMS, TERMS } from '../api/registry.js';
import { PROBLEM_VERSION } from '../api/schema.js';
import type { Constraint } from '../constraints/constraint.js';
import { describe, InputError, located } from '../input/errors.js';
import { readChoice, readOptions } from '../input/options.js';
import type { Factory } from '../input/signature.js';
import { matchLabels, reorder } from '../io/align.js';
import { mapEntries } from '../io/json.js';
import { isRecord, parseJson } from '../io/json-text.js';
import { parseMatrix, readBytes } from '../io/read.js';
import { checkReadChoices, READ_KEYS, type ReadOptions, type Remarks, type Source } from '../io/source.js';
import { checkCells } from '../io/symmetric.js';
import { OPTION_KEYS, type Options } from '../solve/run.js';
import { bytesOf, nameOf } from './inputs.js';

const MAX_DEPTH = 20;
/** JSON has no Infinity or NaN; null stands for the one that makes sense. */
const NULLS = new Map([
  ['lower', -Infinity],
  ['upper', Infinity],
  ['z', Number.NaN],
]);

export interface ProblemFile {
  problem: Problem | SumOfTerms;
  options: Options;
  /** Where z or x0 came from, if that was a file. */
  source: Source | undefined;
}

class Resolver {
  readonly sources = new Map<string, Source>();

  constructor(
    private readonly file: string,
    private readonly remarks: Remarks,
    private readonly weighted = false,
  ) {}

  private async load(reference: Record<string, unknown>, path: string): Promise<unknown> {
    const { file, ...options } = readOptions(reference as { file?: unknown } & ReadOptions, path, [
      'file',
      ...READ_KEYS,
    ]);
    if (typeof file !== 'string') throw new InputError(`${path}.file must be a path, not ${describe(file)}`);
    checkReadChoices(options, `${path}.`);
    const name = isAbsolute(file) ? file : join(dirname(this.file), file);
    const request = { ...options, name, remarks: this.remarks };
    let source = await parseMatrix(await readBytes(name), request);
    const z = path === 'weights' ? this.sources.get('z')?.matrix : undefined;
    if (z?.rows === source.matrix.rows && z.cols === source.matrix.cols) {
      const { rowLabels, colLabels } = source.matrix;
      const rowOrder = matchLabels(z.rowLabels, rowLabels, "its row labels and z's", request);
      source = reorder(
        source,
        rowOrder,
        z.cols > 1 ? matchLabels(z.colLabels, colLabels, "its column labels and z's", request) : undefined,
      );
    }
    const isBound = /\.(lower|upper)$/.test(path);
    checkCells(source, (value) => {
      if (Number.isNaN(value))
        return !(path === 'z' && this.weighted) && `a value is missing${path === 'z' ? '; give it a weight of 0' : ''}`;
      return !isBound && !Number.isFinite(value) && `${value} is not a finite number`;
    });
    this.sources.set(path, source);
    const { matrix } = source;
    return matrix.cols === 1 && matrix.rows > 1 && /^(z|weights|x0)$/.test(path) ? matrix.data : matrix;
  }

  /** Loads the files under `value`, and builds the functions nested in it. */
  async resolve(value: unknown, path: string, key: string, depth = 0): Promise<unknown> {
    if (depth > MAX_DEPTH) throw new InputError(`${path} is nested too deeply`);
    if (key === 'f') return this.build(value, path, /^terms\[\d+\]\.f$/.test(path) ? PLAIN_TERMS : FUNCTIONS, depth);
    if (Array.isArray(value)) {
      if (!value.some(isRecord)) return NULLS.has(key) ? mapEntries(value, (entry) => entry ?? NULLS.get(key)) : value;
      const items: unknown[] = [];
      for (const [i, item] of value.entries()) items.push(await this.resolve(item, `${path}[${i}]`, '', depth + 1));
      return items;
    }
    if (!isRecord(value)) return value === null && key !== 'z' ? NULLS.get(key) : value;
    if ('file' in value) return this.load(value, path);
    const entries: [string, unknown][] = [];
    for (const [inner, item] of Object.entries(value))
      entries.push([inner, await this.resolve(item, `${path}.${inner}`, inner, depth + 1)]);
    return Object.fromEntries(entries);
  }

  async build(value: unknown, path: string, table: ReadonlyMap<string, Factory>, depth = 0): Promise<object> {
    if (!isRecord(value)) throw new InputError(`${path} must be an object with a "type", not ${describe(value)}`);
    const { type, ...options } = value;
    const factory = table.get(readChoice(type, `${path}.type`, [...table.keys()])) as Factory;
    return factory((await this.resolve(options, path, '', depth + 1)) as never);
  }

  async list<T>(listed: unknown, name: string, table: ReadonlyMap<string, Factory>): Promise<T[]> {
    if (!Array.isArray(listed)) throw new InputError(`${name} must be an array, not ${describe(listed)}`);
    const built: object[] = [];
    for (const [i, item] of listed.entries()) built.push(await this.build(item, `${name}[${i}]`, table));
    return built as T[];
  }
}

const readDocument = async (file: string, remarks: Remarks): Promise<unknown> =>
  parseJson(await bytesOf(file), { name: nameOf(file), remarks });

/** A file that holds only the `constraints` of a problem file. */
export async function readConstraintFile(
  file: string | undefined,
  remarks: Remarks,
): Promise<Constraint[] | undefined> {
  if (file === undefined) return undefined;
  return new Resolver(file, remarks)
    .list<Constraint>(await readDocument(file, remarks), 'constraints', CONSTRAINTS)
    .catch((error) => {
      throw located(nameOf(file), error);
    });
}

/** Paths in the file are relative to it. */
export async function readProblemFile(file: string, remarks: Remarks): Promise<ProblemFile> {
  const document = (await readDocument(file, remarks)) as Record<string, unknown>;
  try {
    if (isRecord(document) && document.version !== PROBLEM_VERSION) {
      throw new InputError(
        `"version" must be ${PROBLEM_VERSION}, the version that this release reads, not ${describe(document.version)}`,
      );
    }
    const isSum = isRecord(document) && 'terms' in document;
    const own = isSum ? ['terms', 'x0', 'constraints'] : ['f', 'z', 'lambda', 'constraints', 'weights'];
    const given = readOptions(document, 'the problem', ['$schema', 'version', ...own, 'options']);
    const resolver = new Resolver(file, remarks, given.weights !== undefined);
    const field = (key: string): Promise<unknown> => resolver.resolve(given[key], key, key);
    const objective = isSum
      ? { terms: await resolver.list(given.terms, 'terms', TERMS), x0: await field('x0') }
      : { f: await field('f'), z: await field('z'), lambda: given.lambda, weights: await field('weights') };
    const problem = {
      ...objective,
      constraints: await resolver.list(given.constraints ?? [], 'constraints', CONSTRAINTS),
    };
    const options = readOptions(
      (await field('options')) as Options,
      'options',
      OPTION_KEYS.filter((key) => key !== 'onIteration'),
    );
    return { problem: problem as ProblemFile['problem'], options, source: resolver.sources.get(isSum ? 'x0' : 'z') };
  } catch (error) {
    throw located(nameOf(file), error);
  }
}
