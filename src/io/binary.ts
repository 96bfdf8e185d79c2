// The number types of .npy and .mat files.

export interface NumberType {
  size: number;
  read(view: DataView, offset: number, littleEndian: boolean): number;
}

function half(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const magnitude =
    exponent === 31
      ? fraction
        ? Number.NaN
        : Infinity
      : exponent
        ? 2 ** (exponent - 15) * (1 + fraction)
        : 2 ** -14 * fraction;
  return bits >> 15 ? -magnitude : magnitude;
}

/** By NumPy's names: the kind, then the size in bytes. */
export const NUMBER_TYPES = new Map<string, NumberType>([
  ['f8', { size: 8, read: (view, offset, little) => view.getFloat64(offset, little) }],
  ['f4', { size: 4, read: (view, offset, little) => view.getFloat32(offset, little) }],
  ['f2', { size: 2, read: (view, offset, little) => half(view.getUint16(offset, little)) }],
  ['i8', { size: 8, read: (view, offset, little) => Number(view.getBigInt64(offset, little)) }],
  ['u8', { size: 8, read: (view, offset, little) => Number(view.getBigUint64(offset, little)) }],
  ['i4', { size: 4, read: (view, offset, little) => view.getInt32(offset, little) }],
  ['u4', { size: 4, read: (view, offset, little) => view.getUint32(offset, little) }],
  ['i2', { size: 2, read: (view, offset, little) => view.getInt16(offset, little) }],
  ['u2', { size: 2, read: (view, offset, little) => view.getUint16(offset, little) }],
  ['i1', { size: 1, read: (view, offset) => view.getInt8(offset) }],
  ['u1', { size: 1, read: (view, offset) => view.getUint8(offset) }],
  ['b1', { size: 1, read: (view, offset) => view.getUint8(offset) }],
]);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
export const ascii = (bytes: Uint8Array, start: number, end: number): string =>
  new TextDecoder('latin1').decode(bytes.subarray(start, end));
