// The readers, on text or bytes in memory.
import { asCorrelations } from '../../src/io/correlations.js';
import { parseData, parseMatrix, parseObservations } from '../../src/io/read.js';
import { Remarks } from '../../src/io/source.js';
import { asSymmetric } from '../../src/io/symmetric.js';

async function withRemarks(parse, content, options) {
  const request = { name: 't.csv', remarks: new Remarks(), ...options };
  return Object.assign(await parse(Buffer.from(content), request), request.remarks);
}

export const read = (content, options = {}) => withRemarks(parseMatrix, content, options);
export const readListing = (content, options = {}) => withRemarks(parseData, content, options);

/** A table of observations, whose remarks grow as columns are asked for. */
export async function observe(content, need, options = {}) {
  const remarks = new Remarks();
  const table = await parseObservations(Buffer.from(content), {
    name: 't.csv',
    remarks,
    isRectangular: true,
    need,
    ...options,
  });
  return { table, ...remarks };
}

const then = (finish) => async (bytes, request) => finish(await parseMatrix(bytes, request), request);
export const readSquare = (content, diagonal = 1, options = {}) =>
  withRemarks(then(asSymmetric), content, { diagonal, ...options });
export const readCorrelations = (content) => withRemarks(then(asCorrelations), content, { diagonal: 1 });

/** All that a reading says of the table. */
export const contentOf = ({ matrix }) => [matrix.toArray(), matrix.rowLabels, matrix.colLabels];
