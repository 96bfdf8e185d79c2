// Problem files: the library's vocabulary as JSON, with any array inline or in a file of its own.

import { isAbsolute, join } from 'node:path';
import type { Problem } from '../api/problem.js';
import { CONSTRAINTS, FUNCTIONS } from '../api/registry.js';
import { PROBLEM_VERSION } from '../api/schema.js';
import { OPTION_KEYS, type Options } from '../dual/run.js';
import { describe, InputError, located } from '../input/errors.js';
import { readChoice, readOptions } from '../input/options.js';
import type { Factory } from '../input/signature.js';
import { isRecord, parseJson, replaceNulls } from '../io/json.js';
import { parseMatrix, readBytes } from '../io/read.js';
import { checkReadChoices, READ_KEYS, type ReadOptions, type Source } from '../io/source.js';
import { checkCells } from '../io/symmetric.js';

const MAX_DEPTH = 20;
/** JSON has no Infinity or NaN; null stands for the one that makes sense. */
const NULLS = new Map([
  ['lower', -Infinity],
  ['upper', Infinity],
  ['z', Number.NaN],
]);

export interface ProblemFile {
  problem: Problem;
  options: Options;
  /** Where z came from, if that was a file. */
  source: Source | undefined;
  notes: string[];
}

class Resolver {
  readonly sources = new Map<string, Source>();

  constructor(
    private readonly folder: string,
    private readonly weighted: boolean,
  ) {}

  private async load(reference: Record<string, unknown>, path: string): Promise<unknown> {
    const { file, ...options } = readOptions(reference as { file?: unknown } & ReadOptions, path, [
      'file',
      ...READ_KEYS,
    ]);
    if (typeof file !== 'string') throw new InputError(`${path}.file must be a path, not ${describe(file)}`);
    checkReadChoices(options, `${path}.`);
    const name = isAbsolute(file) ? file : join(this.folder, file);
    const source = await parseMatrix(await readBytes(name), { ...options, name });
    const isBound = /\.(lower|upper)$/.test(path);
    checkCells(source, (value) => {
      if (Number.isNaN(value))
        return !(path === 'z' && this.weighted) && `a value is missing${path === 'z' ? '; give it a weight of 0' : ''}`;
      return !isBound && !Number.isFinite(value) && `${value} is not a finite number`;
    });
    this.sources.set(path, source);
    const { matrix } = source;
    return matrix.cols === 1 && matrix.rows > 1 && /^(z|weights)$/.test(path) ? matrix.data : matrix;
  }

  /** Loads the files under `value`, and builds the functions nested in it. */
  async resolve(value: unknown, path: string, key: string, depth = 0): Promise<unknown> {
    if (depth > MAX_DEPTH) throw new InputError(`${path} is nested too deeply`);
    if (key === 'f') return this.build(value, path, FUNCTIONS, depth);
    if (Array.isArray(value)) {
      if (!value.some(isRecord)) return NULLS.has(key) ? replaceNulls(value, NULLS.get(key) as number) : value;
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
}

/** Paths in the file are relative to `folder`. */
export async function readProblemFile(bytes: Uint8Array, name: string, folder: string): Promise<ProblemFile> {
  const document = parseJson(bytes, name) as Record<string, unknown>;
  try {
    if (isRecord(document) && document.version !== PROBLEM_VERSION) {
      throw new InputError(
        `"version" must be ${PROBLEM_VERSION}, the version that this release reads, not ${describe(document.version)}`,
      );
    }
    const given = readOptions(document, 'the problem', [
      '$schema',
      'version',
      'f',
      'z',
      'lambda',
      'constraints',
      'weights',
      'options',
    ]);
    const resolver = new Resolver(folder, given.weights !== undefined);
    const listed = given.constraints ?? [];
    if (!Array.isArray(listed)) throw new InputError(`constraints must be an array, not ${describe(listed)}`);
    const field = (key: string): Promise<unknown> => resolver.resolve(given[key], key, key);
    const problem = {
      f: await field('f'),
      z: await field('z'),
      lambda: given.lambda,
      weights: await field('weights'),
      constraints: [] as object[],
    };
    for (const [i, item] of listed.entries())
      problem.constraints.push(await resolver.build(item, `constraints[${i}]`, CONSTRAINTS));
    const options = readOptions(
      (await field('options')) as Options,
      'options',
      OPTION_KEYS.filter((key) => key !== 'onIteration'),
    );
    const notes = [...resolver.sources].flatMap(([path, source]) => source.notes.map((note) => `${path}: ${note}`));
    return { problem: problem as Problem, options, source: resolver.sources.get('z'), notes };
  } catch (error) {
    throw located(name, error);
  }
}
