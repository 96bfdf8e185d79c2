// Runs a command: checks where its output will go, does the work, and writes the answer and the report.

import { extname, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { InputError } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { csvChunks } from '../io/csv.js';
import { fail, type LabelledMatrix, labelled, type Remarks } from '../io/source.js';
import { type Chunks, checkWritable, writeAtomically, writerFor, writeTable } from '../io/write.js';
import type { Options } from '../solve/run.js';
import type { Iteration, Method } from '../verdict/result.js';
import { isUsable } from '../verdict/verdict.js';
import { configure } from '../wasm/configure.js';
import { type Answer, EXTRAS, type Extra, type Finding } from './answer.js';
import { Inputs, type ReadFlags } from './inputs.js';
import { asLines, noteLines, progressLine, reportLines, resultChunks, warningLines } from './report.js';

export const EXIT = { usable: 0, notSolved: 1, badInput: 2, bug: 70 };

export interface CommonFlags extends ReadFlags, Partial<Record<Extra, string>> {
  method?: Method;
  tolerance?: number;
  effort?: number;
  timeLimit?: number;
  threads?: number;
  out?: string;
  json?: boolean;
  digits?: number;
  plot?: string;
  quiet?: boolean;
}

export type Work = (inputs: Inputs, options: Options) => Promise<Answer | Finding>;

async function drawPlot({ result, plot }: Answer): Promise<string> {
  const charts = await import('./plot.js');
  if (plot) return plot(charts);
  const runs = new Map<string, Iteration[]>(result.history.map(({ method }) => [method, []]));
  for (const step of result.history) runs.get(step.method)?.push(step);
  return charts.convergencePlot(`Convergence (${result.status})`, runs);
}

/** A stream holds on to its chunks. */
function* copies(chunks: Chunks): Chunks {
  for (const chunk of chunks) yield chunk.slice();
}

async function print(chunks: Chunks): Promise<void> {
  await pipeline(Readable.from(copies(chunks)), process.stdout, { end: false }).catch(
    (error: NodeJS.ErrnoException) => {
      // The reader, such as head, has seen enough.
      if (error.code !== 'EPIPE') throw new InputError(`standard output: ${error.message}`);
    },
  );
}

/** Refuses now what could not be written after the work. */
async function checkOutputs(flags: CommonFlags): Promise<void> {
  const { out, plot, json } = flags;
  if (plot !== undefined && !/\.svg$/i.test(plot)) fail(plot, 'the name of a plot must end in .svg');
  if (out !== undefined && json && /^\.(csv|npy|mtx|xlsx)$/i.test(extname(out)))
    fail(out, '--json writes JSON, so the name should end in .json');
  const flagOf = new Map<string, string>();
  for (const flag of ['out', 'plot', ...EXTRAS] as const) {
    const path = flags[flag];
    if (path === undefined) continue;
    if (flag !== 'plot' && !(flag === 'out' && json)) writerFor(path);
    if (flagOf.has(resolve(path))) fail(path, `--${flagOf.get(resolve(path))} and --${flag} name the same file`);
    flagOf.set(resolve(path), flag);
    await checkWritable(path);
  }
}

function rounded(table: LabelledMatrix, digits: number | undefined): LabelledMatrix {
  if (digits === undefined) return table;
  const data = table.data.map((value) => Number(value.toPrecision(digits)));
  return labelled(new Matrix(table.rows, table.cols, data), table.rowLabels, table.colLabels);
}

const emit = (chunks: Chunks, out: string | undefined): Promise<void> =>
  out === undefined ? print(chunks) : writeAtomically(out, chunks);

async function deliver(answer: Answer, flags: CommonFlags, remarks: Remarks): Promise<string[]> {
  const { out, json, digits, plot, quiet } = flags;
  const { result, labels } = answer;
  const usable = isUsable(result);
  const account = usable && (json || !quiet) ? answer.account() : undefined;
  if (json) {
    const { rowLabels, colLabels } = labels;
    // The file's `warnings` are the command's, which name things by their labels. The solve's are in `message`.
    await emit(
      resultChunks({ ...result, ...answer.fields, ...account?.fields, rowLabels, colLabels, ...remarks }),
      out,
    );
  } else if (result.status !== 'infeasible' && result.status !== 'unbounded' && result.residual < Infinity) {
    // A table cannot say that it is no answer, so there is none for a problem without one or a solve that never began.
    const table = rounded(answer.table, digits);
    const spoilt = usable && digits !== undefined && answer.checkRounded?.(table);
    if (spoilt) remarks.warnings.push(spoilt);
    await (out === undefined ? print(csvChunks(table)) : writeTable(out, table));
  }
  for (const flag of usable ? EXTRAS : []) {
    const [path, table] = [flags[flag], answer.extras?.[flag]];
    if (path !== undefined && table) await writeTable(path, rounded(table, digits));
  }
  if (plot !== undefined) await writeAtomically(plot, [await drawPlot(answer)]);
  return quiet ? (usable ? [] : [result.message]) : reportLines(result, account);
}

export async function execute(given: CommonFlags, work: Work): Promise<void> {
  const flags = { ...given, out: given.out === '-' ? undefined : given.out };
  const { method, tolerance, effort, timeLimit, threads, json, quiet } = flags;
  await checkOutputs(flags);
  configure({ threads });

  const inputs = new Inputs(flags);
  const { remarks } = inputs;
  const progress = process.stderr.isTTY && !quiet ? progressLine() : undefined;
  const options = Object.entries({ method, tolerance, effort, timeLimit, onIteration: progress?.show }).filter(
    ([, value]) => value !== undefined,
  );
  let report: string[] = [];
  try {
    const answer = await work(inputs, Object.fromEntries(options)).finally(progress?.clear);
    if ('result' in answer) report = await deliver(answer, flags, remarks);
    else if (json) await emit(resultChunks({ ...answer, ...remarks }), flags.out);
    else if (!quiet || !answer.valid || flags.out) await emit([asLines([answer.message])], flags.out);
    process.exitCode = ('result' in answer ? isUsable(answer.result) : answer.valid) ? EXIT.usable : EXIT.notSolved;
    if (!quiet) report.push(...noteLines(remarks));
  } finally {
    // A guess may be what explains an error.
    process.stderr.write(asLines([...report, ...warningLines(remarks)]));
  }
}
