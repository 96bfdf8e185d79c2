// MATLAB's version 5 format (saved by -v6 and -v7): a 128-byte header, then tagged elements, one for each variable.

import { constants, inflateSync } from 'node:zlib';
import { ascii, NUMBER_TYPES, type Stored, storedMatrix, viewOf } from './binary.js';
import { Listing, type Numbers } from './listing.js';
import { checkSize, chooseVariable, fail, MAX_BYTES, plainSource, type Request, type Source } from './source.js';

const HEADER = 128;
const MATRIX = 14;
const COMPRESSED = 15;
const DATA_TYPES = ['', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', '', 'f8', '', '', 'i8', 'u8'];
const CLASS = { sparse: 5, uint64: 15 };
const FLAGS = { complex: 0x800, logical: 0x200 };
/** This much of a compressed variable holds its name and shape. */
const PEEK = 1024;
/** Deflate cannot expand data by more. */
const MAX_INFLATION = 1040;

/** Reads the elements in a run of bytes, one after another. */
class Elements {
  private offset = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly little: boolean,
    private readonly name: string,
  ) {}

  get isDone(): boolean {
    return this.offset >= this.bytes.length;
  }

  within(bytes: Uint8Array): Elements {
    return new Elements(bytes, this.little, this.name);
  }

  /** With `partial`, the data may be cut short; `size` is what the tag claims. */
  next(partial = false): { type: number; size: number; data: Uint8Array } {
    if (this.offset + 8 > this.bytes.length) fail(this.name, 'the file is truncated');
    const view = viewOf(this.bytes);
    const word = view.getUint32(this.offset, this.little);
    // Up to four bytes of data share the tag's eight, with their count in the first word's upper half.
    const small = word >>> 16;
    const size = small || view.getUint32(this.offset + 4, this.little);
    const start = this.offset + (small ? 4 : 8);
    if (small > 4 || (!partial && start + size > this.bytes.length))
      fail(this.name, 'the file is truncated or damaged');
    const type = word & 0xffff;
    this.offset = small ? start + 4 : start + (type === COMPRESSED ? size : 8 * Math.ceil(size / 8));
    return { type, size, data: this.bytes.subarray(start, start + size) };
  }

  numbers(): Numbers & Stored {
    const { type: code, data: bytes } = this.next();
    const type = NUMBER_TYPES.get(DATA_TYPES[code]) ?? fail(this.name, 'the file is damaged');
    const [view, { little }] = [viewOf(bytes), this];
    const length = Math.floor(bytes.length / type.size);
    return { bytes, type, little, length, at: (k) => type.read(view, k * type.size, little) };
  }
}

interface Variable {
  name: string;
  kind: number;
  flags: number;
  sizes: number[];
  /** The elements that hold the numbers. */
  open(): Elements;
}

const isNumeric = ({ kind }: { kind: number }): boolean => kind >= CLASS.sparse && kind <= CLASS.uint64;

function readHeading(fields: Elements, file: string): Omit<Variable, 'open'> {
  const flags = fields.numbers();
  if (flags.length === 0) fail(file, 'the file is damaged');
  const kind = flags.at(0) & 0xff;
  // Objects such as tables have no shape.
  const sizes = kind > CLASS.uint64 + 1 ? { length: 0, at: () => 0 } : fields.numbers();
  const { data } = fields.next();
  const shape = Array.from({ length: Math.min(sizes.length, 32) }, (_, k) => sizes.at(k));
  return { name: ascii(data, 0, 64), kind, flags: flags.at(0), sizes: shape };
}

function inflate(data: Uint8Array, file: string, options: Parameters<typeof inflateSync>[1]): Uint8Array {
  try {
    return inflateSync(data, options);
  } catch {
    return fail(file, 'a compressed variable is truncated or damaged');
  }
}

function listVariables(elements: Elements, file: string): Variable[] {
  const variables: Variable[] = [];
  while (!elements.isDone) {
    const outer = elements.next();
    const compressed = outer.type === COMPRESSED;
    const head = compressed
      ? elements.within(inflate(outer.data.subarray(0, PEEK), file, { finishFlush: constants.Z_SYNC_FLUSH })).next(true)
      : outer;
    if (head.type !== MATRIX || head.size === 0) continue;
    const open = (): Elements => {
      if (head.size > MAX_BYTES) fail(file, `a variable of ${head.size} bytes is over the limit of ${MAX_BYTES}`);
      if (head.size > MAX_INFLATION * outer.size) fail(file, 'a compressed variable is truncated or damaged');
      const whole = compressed
        ? elements
            .within(inflate(outer.data, file, { maxOutputLength: head.size + 16, chunkSize: head.size + 64 }))
            .next()
        : outer;
      const fields = elements.within(whole.data);
      readHeading(fields, file);
      return fields;
    };
    variables.push({ ...readHeading(elements.within(head.data), file), open });
  }
  return variables;
}

/** MATLAB tags the entries of a sparse logical as doubles, but writes a byte for each. */
function readLogicals(fields: Elements, count: number): Numbers {
  const stored = fields.isDone ? undefined : fields.numbers();
  const at = (k: number): number => Number(!stored || (stored.length < count ? stored.bytes[k] : stored.at(k)) !== 0);
  return { length: count, at };
}
function readSparse(variable: Variable, where: string): Listing {
  const fields = variable.open();
  const [indices, starts] = [fields.numbers(), fields.numbers()];
  const values = variable.flags & FLAGS.logical ? readLogicals(fields, indices.length) : fields.numbers();
  const listing = new Listing(where, variable.sizes[0], variable.sizes[1]);
  listing.addCompressed(starts, indices, values);
  return listing;
}

export function readMat(bytes: Uint8Array, request: Request): Source | Listing {
  const { name } = request;
  const endian = ascii(bytes, 126, HEADER);
  const little = endian === 'IM';
  const resave = "save it again with save(file, name, '-v7')";
  if (!little && endian !== 'MI') fail(name, `this is not a MATLAB version 5 file, or it is truncated; ${resave}`);
  if (viewOf(bytes).getUint16(124, little) !== 0x0100) fail(name, `this is a MATLAB v7.3 (HDF5) file; ${resave}`);
  const variables = listVariables(new Elements(bytes.subarray(HEADER), little, name), name);
  const variable = chooseVariable(
    variables.filter((candidate) => isNumeric(candidate) && candidate.name !== ''),
    request,
  );
  const where = `${name}, variable ${variable.name}`;
  const [rows, cols, ...more] = variable.sizes;
  if (variable.flags & FLAGS.complex) fail(where, 'the matrix is complex, and only real ones are supported');
  if (more.some((size) => size !== 1))
    fail(where, `the array has ${variable.sizes.length} dimensions, and a matrix has 2`);
  if (!Number.isInteger(rows) || !Number.isInteger(cols)) fail(where, 'the file is damaged');
  if (variable.kind === CLASS.sparse) return readSparse(variable, where);
  checkSize(where, rows, cols);
  const values = variable.open().numbers();
  if (values.length !== rows * cols)
    fail(where, `the file is damaged: it has ${values.length} numbers for a ${rows}×${cols} matrix`);
  return plainSource(where, storedMatrix(values, rows, cols, true));
}
