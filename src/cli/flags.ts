// The flags that commands share, and the kinds of value that flags take.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Range, readNumber } from '../input/options.js';
import { DECIMAL_MARKS, LABEL_CHOICES, TRIANGLES } from '../io/source.js';
import { METHODS } from '../solve/run.js';

export function numeric(range: Range = {}): (text: string) => number {
  return (text) => {
    try {
      return readNumber(text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text), 'It', range);
    } catch (error) {
      throw new InvalidArgumentError(`${(error as Error).message}.`);
    }
  };
}

export const count = numeric({ integer: true, atLeast: 1 });

/** Otherwise a flag whose value was left out would swallow the next flag. */
export function path(text: string): string {
  if (/^--?[a-z]/i.test(text) && !/[./]/.test(text))
    throw new InvalidArgumentError(`It looks like a flag; write ./${text} for a file of that name.`);
  return text;
}

export const numberOrPath = (text: string): number | string =>
  text.trim() === '' || Number.isNaN(Number(text)) ? path(text) : Number(text);

export const amount = numeric({ atLeast: 0 });

export const numberOrAuto =
  (range: Range) =>
  (text: string): number | 'auto' =>
    text === 'auto' ? text : numeric(range)(text);

/** For a command whose covariances may be estimated from FILE. */
export const addHistoryFlags = (command: Command): Command =>
  command
    .addOption(new Option('--returns', 'FILE has a row of returns for each period').conflicts(['pairs', 'triangle']))
    .addOption(
      new Option('--prices', 'FILE has a row of prices for each period').conflicts(['returns', 'pairs', 'triangle']),
    )
    .option(
      '--shrinkage <share>',
      'shrink their covariances by this share, or by auto (Ledoit-Wolf)',
      numberOrAuto({ atLeast: 0, atMost: 1 }),
    );

/** `shape` says what FILE holds, and so which flags make sense. */
export function addReadingFlags(command: Command, shape: 'symmetric' | 'entries' | 'table'): void {
  command.optionsGroup('Reading:');
  if (shape !== 'table') command.option('--pairs', 'the file is a list: on each line two names and a value');
  command
    .option('--variable <name>', 'the variable of a .mat, .npz or Octave file, or the key of a JSON object')
    .option('--sheet <name>', 'the sheet of an .xlsx file, by name or number')
    .option('--encoding <name>', 'the encoding of text that is not UTF-8 or UTF-16, such as windows-1251')
    .addOption(new Option('--labels <where>', 'which labels the table has, if that is unclear').choices(LABEL_CHOICES))
    .addOption(new Option('--decimal <mark>', 'the decimal mark, if that is unclear').choices(DECIMAL_MARKS))
    .option(
      '--missing <marker>',
      'a further way to write a missing value, such as -999; may be repeated',
      (marker: string, others: string[] = []) => [...others, marker],
    );
  if (shape === 'symmetric')
    command.addOption(
      new Option('--triangle <kind>', 'whether a triangle has its diagonal (full) or not').choices(TRIANGLES),
    );
}

export function addCommonFlags(command: Command): void {
  const digits = new Option('--digits <count>', 'round the tables to this many significant digits (default: all)');
  command
    .optionsGroup('Solving:')
    .addOption(new Option('--method <name>', 'the solver (default: auto)').choices(METHODS))
    .option('--tolerance <number>', 'the relative accuracy', numeric({ above: 0, below: 1 }))
    .option(
      '--effort <number>',
      'multiplies the budgets for searching and bounding (default: 1)',
      numeric({ atLeast: 0 }),
    )
    .option('--time-limit <seconds>', 'stop after this long (default: 600)', numeric({ atLeast: 0 }))
    .option('--threads <count>', 'threads for large problems', numeric({ integer: true, atLeast: 1, atMost: 64 }))
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'write the answer to a .csv, .json, .npy, .mtx or .xlsx file', path)
    .option('--json', 'write the whole result as JSON')
    .addOption(digits.argParser(numeric({ integer: true, atLeast: 1, atMost: 17 })).conflicts('json'))
    .option('--plot <file.svg>', 'draw the points, the series, the held-out error or else the convergence', path)
    .option('--quiet', 'print warnings, but no report');
}
