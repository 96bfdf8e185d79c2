// The library's messages name its options and the command's flags. The page speaks of its own controls.

const UNDER = 'under "How to read it"';

const PHRASES = [
  [/set the labels option \(--labels\) to .*/, `choose "Labels" ${UNDER}`],
  [/the labels option \(--labels\)/, `"Labels" ${UNDER}`],
  [/the decimal option \(--decimal\)/, `"Decimal mark" ${UNDER}`],
  [/as the decimal option says/, 'as "Decimal mark" says'],
  [/set the triangle option \(--triangle\) to full or strict/, `choose "Triangle" ${UNDER}`],
  [/the sheet option \(--sheet\)/, '"Sheet"'],
  [/set the encoding option \(--encoding\)/, 'save it as UTF-8'],
  [/add --pairs, or --labels \w+ if it is a matrix/, `if it is a matrix, choose "Labels" ${UNDER}`],
  [/if it is a list of pairs, add --pairs/, 'this page takes no lists of pairs'],
  [/use dualprox covariance/, 'choose Covariances'],
  [/use dualprox embed/, 'the command line can place their points'],
  [/minEigenvalue/g, 'the eigenvalue floor'],
  [/, so keepVariances must be false/, '; fill in the diagonal'],
  [/^(sparsePortfolio|estimateCovariance): /, ''],
  [/; shrinkage mends that/, ''],
  [/ \(raise effort, or maxNodes, for more\)/, ''],
  [/the dual has a gap/, 'the problem is not convex'],
];

export const inPageTerms = (message) => PHRASES.reduce((text, [phrase, own]) => text.replace(phrase, own), message);
