#!/usr/bin/env node
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { METHODS, type Options } from '../dual/run.js';
import { InputError } from '../input/errors.js';
import { type Range, readNumber } from '../input/options.js';
import { csvChunks } from '../io/csv.js';
import { DECIMAL_MARKS, LABEL_CHOICES } from '../io/source.js';
import { type Chunks, checkWritable, writeAtomically, writerFor } from '../io/write.js';
import type { Iteration, Method } from '../verdict/result.js';
import { isUsable } from '../verdict/verdict.js';
import { configure } from '../wasm/configure.js';
import type { Answer } from './answer.js';
import { correlation, embed, solve } from './commands.js';
import { formatReport, printable, progressLine, resultChunks } from './report.js';

// The `dualprox` command. It sets no handler for Ctrl-C, so the system ends it at once, even inside a kernel.

/** Set by the bundler. */
declare const PACKAGE_VERSION: string;

const EXIT = { usable: 0, notSolved: 1, badInput: 2, bug: 70 };

interface CommonFlags {
  method?: Method;
  tolerance?: number;
  timeLimit?: number;
  threads?: number;
  out?: string;
  json?: boolean;
  plot?: string;
  quiet?: boolean;
}

function numeric(range: Range): (text: string) => number {
  return (text) => {
    try {
      return readNumber(text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text), 'It', range);
    } catch (error) {
      throw new InvalidArgumentError(`${(error as Error).message}.`);
    }
  };
}

async function drawPlot({ result, table, isEmbedding }: Answer): Promise<string> {
  const { convergencePlot, pointPlot } = await import('./plot.js');
  if (isEmbedding) return pointPlot('Embedded points', table);
  const runs = new Map<string, Iteration[]>(result.history.map(({ method }) => [method, []]));
  for (const step of result.history) runs.get(step.method)?.push(step);
  return convergencePlot(`Convergence (${result.status})`, runs);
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

async function execute(flags: CommonFlags, work: (options: Options) => Promise<Answer>): Promise<void> {
  const { method, tolerance, timeLimit, threads, json, plot, quiet } = flags;
  const out = flags.out === '-' ? undefined : flags.out;
  const write = out === undefined || json ? csvChunks : writerFor(out);
  if (plot !== undefined && !/\.svg$/i.test(plot)) throw new InputError(`${plot}: the name of a plot must end in .svg`);
  if (plot !== undefined && out !== undefined && resolve(plot) === resolve(out))
    throw new InputError(`${plot}: --out and --plot name the same file`);
  for (const path of [out, plot]) if (path !== undefined) await checkWritable(path);
  configure({ threads });

  const progress = process.stderr.isTTY && !quiet ? progressLine() : undefined;
  const options = Object.entries({ method, tolerance, timeLimit, onIteration: progress?.show }).filter(
    ([, value]) => value !== undefined,
  );
  const answer = await work(Object.fromEntries(options)).finally(progress?.clear);
  const usable = isUsable(answer.result);
  // A table cannot say that it is no answer, so an infeasible problem writes none.
  if (json || answer.result.status !== 'infeasible') {
    const chunks = json ? resultChunks(answer) : write(answer.table);
    await (out === undefined ? print(chunks) : writeAtomically(out, chunks));
  }
  if (plot !== undefined) await writeAtomically(plot, [await drawPlot(answer)]);
  if (!quiet) process.stderr.write(formatReport(answer));
  else if (!usable) process.stderr.write(`${printable(answer.result.message)}\n`);
  process.exitCode = usable ? EXIT.usable : EXIT.notSolved;
}

function withReading(command: Command): Command {
  return command
    .optionsGroup('Reading:')
    .option('--variable <name>', 'the variable of a .mat file, or the key of a JSON object')
    .option('--sheet <name>', 'the sheet of an .xlsx file, by name or number')
    .addOption(new Option('--labels <where>', 'which labels the table has, if that is unclear').choices(LABEL_CHOICES))
    .addOption(new Option('--decimal <mark>', 'the decimal mark, if that is unclear').choices(DECIMAL_MARKS));
}

function finish<Flags>(
  command: Command,
  example: string,
  run: (file: string, flags: Flags, options: Options) => Promise<Answer>,
): void {
  command
    .optionsGroup('Solving:')
    .addOption(new Option('--method <name>', 'the solver (default: auto)').choices(METHODS))
    .option('--tolerance <number>', 'the relative accuracy', numeric({ above: 0, below: 1 }))
    .option('--time-limit <seconds>', 'stop after this long (default: 600)', numeric({ atLeast: 0 }))
    .option('--threads <count>', 'threads for large problems', numeric({ integer: true, atLeast: 1, atMost: 64 }))
    .optionsGroup('Output:')
    .option('--out <file>', 'write the answer to a .csv, .json, .npy or .mtx file')
    .option('--json', 'write the whole result as JSON')
    .option('--plot <file.svg>', 'draw the convergence, or for embed the points')
    .option('--quiet', 'print no report')
    .addHelpText('after', `\nExample:\n  ${example}`)
    .action((file: string, flags: Flags & CommonFlags) => execute(flags, (options) => run(file, flags, options)));
}

const program = new Command('dualprox')
  .description('Nearest matrices and proximal maps under constraints, with a proof of optimality.')
  .version(PACKAGE_VERSION)
  .exitOverride()
  .addHelpText(
    'after',
    '\nExample:\n  dualprox correlation stressed.csv --out repaired.csv\n\nExit codes: 0 optimal or feasible, 1 infeasible or unsolved, 2 bad input.',
  );

const MATRIX_FILE = 'a CSV, TSV, JSON, .npy, .mtx, .mat or .xlsx file, or - for standard input';

finish(
  withReading(
    program
      .command('correlation')
      .description('find the nearest correlation matrix')
      .argument('<file>', MATRIX_FILE)
      .option('--rank <r>', 'limit the rank', numeric({ integer: true, atLeast: 1 }))
      .option('--min-eigenvalue <e>', 'a floor on the eigenvalues', numeric({ atLeast: 0, atMost: 1 }))
      .option('--fixed <mask>', 'a file of 0 and 1 that marks entries to keep')
      .option('--weights <file>', 'a file with a weight for each entry'),
  ),
  'dualprox correlation stressed.csv --min-eigenvalue 1e-6 --out repaired.csv',
  correlation,
);
finish(
  withReading(
    program
      .command('embed')
      .description('find coordinates from distances')
      .argument('<file>', MATRIX_FILE)
      .requiredOption('--dimension <d>', 'the number of coordinates', numeric({ integer: true, atLeast: 1 }))
      .option('--squared', 'the file holds squared distances'),
  ),
  'dualprox embed roads.csv --dimension 2 --plot map.svg',
  embed,
);
finish(
  program
    .command('solve')
    .description('solve a problem stated in JSON')
    .argument('<problem.json>', 'the problem, or - for standard input'),
  `echo '{"version":1,"f":{"type":"sparse","k":2},"z":[3,1,2],"constraints":[{"type":"sum","value":1}]}' | dualprox solve -`,
  solve,
);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
  else {
    const isInput = error instanceof InputError;
    process.stderr.write(`dualprox: ${isInput ? '' : 'internal error: '}${printable((error as Error).message)}\n`);
    process.exitCode = isInput ? EXIT.badInput : EXIT.bug;
  }
}
