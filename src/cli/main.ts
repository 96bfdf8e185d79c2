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
import {
  addCommonFlags,
  addHistoryFlags,
  addReadingFlags,
  amount,
  count,
  numberOrAuto,
  numberOrPath,
  numeric,
  path,
} from './flags.js';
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

/** The flags of a regression that is fitted as `fitRegression` does. */
const CHOOSING = ['strength', 'family', 'alpha', 'folds', 'standardize'];

const CONSTRAINT_FILE = 'a JSON list of constraints, as in a problem file';

finish(
  defineNearest('correlation', 1),
  'symmetric',
  correlation,
  'dualprox correlation stressed.csv --min-eigenvalue 1e-6 --out repaired.csv',
);
finish(
  addHistoryFlags(defineNearest('covariance'))
    .option('--means <file>', 'write the mean returns of --prices or --returns', path)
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
      new Option(
        '--loss <name>',
        'fit the squared distances (default), the distances, or those without gross errors',
      ).choices(['squared', 'distance', 'robust']),
    )
    .option('--exact <mask>', 'a file of 0 and 1 that marks distances to keep', path)
    .option('--weights <file>', 'a file with a weight for each distance', path)
    .option('--anchors <file>', 'a file of known points: on each line a name or number, and coordinates', path)
    .option('--start <file>', 'a file of coordinates to begin from, and to stay near', path),
  'symmetric',
  embed,
  'dualprox embed roads.csv --dimension 2 --plot map.svg',
);
finish(
  addHistoryFlags(
    define(
      'portfolio',
      'find the best weights, with few holdings or few trades',
      'the covariance matrix, or prices or returns',
    ),
  )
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
    .option('--budget <total>', 'what the weights add up to (default: 1)', numeric())
    .option('--max-gross <total>', 'the most that their magnitudes may add up to', amount)
    .option('--benchmark <file>', 'a file of weights to measure the variance from', path)
    .option('--risk-aversion <gamma>', 'minimise gamma · variance − return + costs', amount)
    .option('--current <file>', "a file of today's weights", path)
    .option('--max-turnover <total>', 'the most weight that is bought and sold', amount)
    .option('--max-trades <k>', 'the most weights that change', numeric({ integer: true, atLeast: 0 }))
    .option('--trade-cost <cost>', 'a number or a file: the cost of each unit traded', numberOrPath)
    .option('--trade-fee <fee>', 'the cost of each trade', amount)
    .option('--constraints <file>', CONSTRAINT_FILE, path),
  'symmetric',
  portfolio,
  'dualprox portfolio risk.csv --mean returns.csv --min-return 0.07 --max-assets 10',
);
finish(
  define(
    'regress',
    'fit a regression with few terms, by default chosen by cross-validation',
    'a row for each observation',
  )
    .option('--response <column>', 'the column to explain, by name or number (default: the last)')
    .addOption(
      new Option('--response-file <file>', 'a file that holds it instead').argParser(path).conflicts('response'),
    )
    .addOption(
      new Option('--max-terms <k>', 'find the best subset of at most k columns')
        .argParser(count)
        .conflicts(['penalty', 'lambda', ...CHOOSING]),
    )
    .addOption(new Option('--penalty <name>', 'the penalty instead (default: l1)').choices(Object.keys(PENALTIES)))
    .addOption(
      new Option('--lambda <strength>', 'its weight, or its μ, against half the sum of squared errors')
        .argParser(amount)
        .conflicts(CHOOSING),
    )
    .option('--strength <lambda>', "in place of that: its strength on glmnet's scale", numeric({ above: 0 }))
    .addOption(
      new Option('--family <name>', 'binomial is for a response of 0 and 1 (default: gaussian)').choices([
        'gaussian',
        'binomial',
      ]),
    )
    .option('--alpha <share>', 'the share of l1 in elastic-net (default: 0.5)', numeric({ atLeast: 0, atMost: 1 }))
    .option('--folds <count>', 'of the cross-validation (default: 10)', numeric({ integer: true, atLeast: 2 }))
    .option('--no-standardize', 'penalise the coefficients in their own units')
    .option('--intercept', 'fit a constant term too (default, except with --max-terms or --lambda)')
    .option('--no-intercept', 'fit none')
    .option('--predict <file>', 'write the predictions for the rows of this file, in place of the coefficients', path)
    .option('--coefficients <file>', 'write the coefficients', path)
    .option('--constraints <file>', CONSTRAINT_FILE, path),
  'table',
  regress,
  'dualprox regress houses.csv --response price --predict listings.csv',
);
finish(
  define('denoise', 'fit a series by a few damped waves, and fill its gaps', 'the series')
    .option('--rank <r>', 'one for each exponential, and two for each wave or linear trend (default: chosen)', count)
    .option('--forecast <steps>', 'go on for so many samples', count)
    .option('--column <column>', 'the column that holds the series, by name or number')
    .option('--window <rows>', 'the rows of the trajectory matrix', count)
    .option('--weights <file>', 'a file with a weight for each sample', path)
    .option('--components <file>', 'write the frequency, damping, amplitude and phase of each wave', path),
  'table',
  denoise,
  'dualprox denoise tides.csv --column height --forecast 24 --plot tides.svg',
);
finish(
  define('complete', 'fill in a matrix of low rank', 'the matrix, with blanks where it is unknown')
    .option('--rank <r>', 'the greatest rank', count)
    .option(
      '--shrinkage <weight>',
      'of the nuclear norm, or auto (default without --rank)',
      numberOrAuto({ atLeast: 0 }),
    )
    .option('--offsets', 'fit one for each row and column (default without --rank and --shrinkage)')
    .option('--no-offsets', 'fit none')
    .option('--left <file>', 'write the factor with a row for each row', path)
    .option('--right <file>', 'write the factor with a row for each column', path),
  'entries',
  complete,
  'dualprox complete ratings.csv --pairs -o predicted.csv',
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
