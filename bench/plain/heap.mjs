// The memory of the JavaScript kernels. An address is an index into `heap`, and 0 is none.

export const heap = new Float64Array(HEAP_DOUBLES);
const integers = new Int32Array(heap.buffer);

/** Entry k of the list of integers at this address. */
export const intAt = (address, k) => integers[2 * address + k];

export function setInt(address, k, value) {
  integers[2 * address + k] = value;
}

let top = 8;

export function doubles(count) {
  const start = top;
  top += 8 * Math.ceil(count / 8);
  if (top > heap.length) throw new RangeError('the JavaScript kernels are out of memory');
  return start;
}

export const mark = () => top;

export function release(position) {
  top = position;
}

/** Frees what `work` allocates. */
export function withScratch(work) {
  const position = top;
  const result = work();
  top = position;
  return result;
}
