#!/usr/bin/env node
// The `dualprox` command. It sets no handler for Ctrl-C, so the system ends it at once, even inside a kernel.

import { Command, CommanderError, Option } from 'commander';
import { HostError, InputError } from '../input/errors.js';
import type { Options } from '../solve/run.js';
import type { Answer, Finding } from './answer.js';
import { complete } from './commands/complete.js';
import { denoise } from './commands/denoise.js';
import { embed } from './commands/embed.js';
import { correlation, covariance } from './commands/nearest.js';
import { portfolio } from './commands/portfolio.js';
import { PENALTIES, regress } from './commands/regress.js';
import { solve } from './commands/solve.js';
import { type CommonFlags, EXIT, execute } from './execute.js';
import { addCommonFlags, addReadingFlags, count, numberOrPath, numeric, path } from './flags.js';
import type { Inputs } from './inputs.js';
import { asLines } from './report.js';

/** Set by the bundler. */
declare const PACKAGE_VERSION: string;

const program = new Command('dualprox')
  .description('Nearest matrices and proximal maps under constraints, proved optimal where that can be done.')
  .version(PACKAGE_VERSION)
  .exitOverride()
  .addHelpText(
    'after',
    '\nExample:\n  dualprox correlation stressed.csv --out repaired.csv\n\nExit codes: 0 optimal or feasible, 1 infeasible, unbounded, unsolved or not valid, 2 bad input.',
  );

const define = (name: string, description: string, holds: string): Command =>
  program
    .command(name)
    .description(description)
    .argument('<file>', `${holds}: text, JSON, NumPy, Matrix Market, MATLAB or .xlsx; - for standard input`);

function finish<Flags>(
  command: Command,
  shape: Parameters<typeof addReadingFlags>[1] | undefined,
  run: (file: string, flags: Flags, inputs: Inputs, options: Options) => Promise<Answer | Finding>,
  example: string,
): void {
  if (shape) addReadingFlags(command, shape);
  addCommonFlags(command);
  command
    .addHelpText('after', `\nExample:\n  ${example}`)
    .action((file: string, flags: Flags & CommonFlags) =>
      execute(flags, (inputs, options) => run(file, flags, inputs, options)),
    );
}

function defineNearest(kind: string, mostFloor?: number): Command {
  const check = new Option('--check', 'only tell whether it is valid, with its least eigenvalue and rank');
  return define(kind, `find the nearest ${kind} matrix`, 'the matrix')
    .addOption(check.conflicts(['factors', 'fixed', 'weights', 'lower', 'upper', 'loadings', 'plot']))
    .option('--rank <r>', 'limit the rank', count)
    .addOption(new Option('--factors <k>', 'ask for k factors plus a diagonal').argParser(count).conflicts('rank'))
    .option('--loadings <file>', 'write the loadings of --rank or --factors', path)
    .option('--min-eigenvalue <e>', 'a floor on the eigenvalues', numeric({ atLeast: 0, atMost: mostFloor }))
    .option('--lower <bound>', 'a number or a file that bounds the entries off the diagonal from below', numberOrPath)
    .option('--upper <bound>', 'the same from above', numberOrPath)
    .option(
      '--fixed <mask>',
      'a file of 0 and 1 that marks entries to keep; FILE#NAME chooses a sheet or variable',
      path,
    )
    .option('--weights <file>', 'a file with a weight for each entry, or for each variable', path)
    .hook('preAction', (command) => {
      const { loadings, rank, factors } = command.opts();
      if (loadings !== undefined && (rank ?? factors) === undefined)
        throw new InputError('--loadings needs --rank or --factors');
    });
}

const CONSTRAINT_FILE = 'a JSON list of constraints, as in a problem file';

finish(
  defineNearest('correlation', 1),
  'symmetric',
  correlation,
  'dualprox correlation stressed.csv --min-eigenvalue 1e-6 --out repaired.csv',
);
finish(
  defineNearest('covariance')
    .addOption(
      new Option('--scale <name>', 'measure changes on this scale (default: covariance)').choices([
        'covariance',
        'correlation',
      ]),
    )
    .option('--free-variances', 'let the diagonal change too'),
  'symmetric',
  covariance,
  'dualprox covariance risk.xlsx --scale correlation -o repaired.xlsx',
);
finish(
  define('embed', 'find coordinates from distances', 'the distances')
    .requiredOption('--dimension <d>', 'the number of coordinates', count)
    .option('--squared', 'the file holds squared distances')
    .addOption(
      new Option('--loss <name>', 'fit the squared distances (default), or the distances').choices([
        'squared',
        'distance',
      ]),
    )
    .option('--exact <mask>', 'a file of 0 and 1 that marks distances to keep', path)
    .option('--weights <file>', 'a file with a weight for each distance', path)
    .option('--anchors <file>', 'a file of known points: on each line a name or number, and coordinates', path),
  'symmetric',
  embed,
  'dualprox embed roads.csv --dimension 2 --plot map.svg',
);
finish(
  define('portfolio', 'find the weights of least variance, with few holdings', 'the covariance matrix')
    .option('--mean <file>', 'a file with the expected return of each asset', path)
    .option('--max-assets <k>', 'the most holdings', count)
    .option('--target-return <r>', 'the expected return, exactly', numeric())
    .addOption(
      new Option('--min-return <r>', 'the least expected return').argParser(numeric()).conflicts('targetReturn'),
    )
    .option(
      '--lower <bound>',
      'a number or a file: the least weight of an asset that is held (default: 0)',
      numberOrPath,
    )
    .option('--upper <bound>', 'the greatest weight (default: 1)', numberOrPath)
    .option('--constraints <file>', CONSTRAINT_FILE, path),
  'symmetric',
  portfolio,
  'dualprox portfolio risk.csv --mean returns.csv --min-return 0.07 --max-assets 10',
);
finish(
  define('regress', 'fit a regression with few terms', 'a row for each observation')
    .option('--response <column>', 'the column to explain, by name or number (default: the last)')
    .addOption(
      new Option('--response-file <file>', 'a file that holds it instead').argParser(path).conflicts('response'),
    )
    .addOption(
      new Option('--max-terms <k>', 'find the best subset of at most k columns')
        .argParser(count)
        .conflicts(['penalty', 'lambda']),
    )
    .addOption(new Option('--penalty <name>', 'the penalty instead (default: l1)').choices(Object.keys(PENALTIES)))
    .option(
      '--lambda <strength>',
      'its weight, or its μ, against half the sum of squared errors',
      numeric({ atLeast: 0 }),
    )
    .option('--intercept', 'fit a constant term too')
    .option('--constraints <file>', CONSTRAINT_FILE, path),
  'table',
  regress,
  'dualprox regress houses.csv --response price --max-terms 5 --intercept',
);
finish(
  define('denoise', 'fit a series by a few damped waves, and fill its gaps', 'the series')
    .requiredOption('--rank <r>', 'one for each exponential, and two for each wave or linear trend', count)
    .option('--column <column>', 'the column that holds the series, by name or number')
    .option('--window <rows>', 'the rows of the trajectory matrix', count)
    .option('--weights <file>', 'a file with a weight for each sample', path)
    .option('--components <file>', 'write the frequency, damping, amplitude and phase of each wave', path),
  'table',
  denoise,
  'dualprox denoise tides.csv --column height --rank 5',
);
finish(
  define('complete', 'fill in a matrix of low rank', 'the matrix, with blanks where it is unknown')
    .requiredOption('--rank <r>', 'the rank', count)
    .option('--left <file>', 'write the factor with a row for each row', path)
    .option('--right <file>', 'write the factor with a row for each column', path),
  'entries',
  complete,
  'dualprox complete ratings.csv --pairs --rank 3 -o predicted.csv',
);
finish(
  program
    .command('solve')
    .description('solve a problem stated in JSON')
    .argument('<problem.json>', 'the problem, or - for standard input'),
  undefined,
  solve,
  `echo '{"version":1,"f":{"type":"sparse","k":2},"z":[3,1,2],"constraints":[{"type":"sum","value":1}]}' | dualprox solve -`,
);

// A reader that has gone, such as head, does not change the outcome. Other failures to print are reported where they arise.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
  else {
    const isExpected = error instanceof InputError || error instanceof HostError;
    process.stderr.write(asLines([`dualprox: ${isExpected ? '' : 'internal error: '}${(error as Error).message}`]));
    process.exitCode = isExpected ? EXIT.badInput : EXIT.bug;
  }
}
