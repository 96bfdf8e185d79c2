// Typed views of arena memory, for code with too many index arrays to pass as bare addresses.
import { doubles, get, getInt, ints, reserve, set, setInt } from '../memory';

/** No index. */
export const NONE = -1;

@unmanaged
export class Indices {
  static filled(count: i32, value: i32): Indices {
    const array = changetype<Indices>(ints(count));
    for (let i = 0; i < count; i++) array[i] = value;
    return array;
  }

  /** The entries from `start` on. */
  from(start: i32): Indices {
    return changetype<Indices>(changetype<usize>(this) + 4 * start);
  }

  @inline
  @operator('[]')
  entry(i: i32): i32 {
    return getInt(changetype<usize>(this), i);
  }

  @inline
  @operator('[]=')
  setEntry(i: i32, value: i32): void {
    setInt(changetype<usize>(this), i, value);
  }
}

/** A sparse matrix by lines, which may be its rows or its columns: line i is entries starts[i] to starts[i + 1]. */
@unmanaged
export class Lines {
  count: i32;
  starts: Indices;
  indices: Indices;
  values: usize;

  static of(count: i32, starts: usize, indices: usize, values: usize): Lines {
    const lines = changetype<Lines>(reserve(<f64>offsetof<Lines>() / 8));
    lines.count = count;
    lines.starts = changetype<Indices>(starts);
    lines.indices = changetype<Indices>(indices);
    lines.values = values;
    return lines;
  }

  lengthOf(i: i32): i32 {
    return this.starts[i + 1] - this.starts[i];
  }

  /** The `width` lines across these, with line order[k] renamed k. Each comes out sorted. `order` may be 0. */
  transposed(width: i32, order: usize): Lines {
    const size = this.starts[this.count];
    const starts = Indices.filled(width + 2, 0);
    const across = Lines.of(width, changetype<usize>(starts), ints(size), doubles(size));
    for (let p = 0; p < size; p++) starts[this.indices[p] + 2] += 1;
    for (let j = 0; j < width; j++) starts[j + 2] += starts[j + 1];
    for (let k = 0; k < this.count; k++) {
      const i = order ? getInt(order, k) : k;
      for (let p = this.starts[i]; p < this.starts[i + 1]; p++) {
        const place = starts[this.indices[p] + 1];
        starts[this.indices[p] + 1] = place + 1;
        across.indices[place] = k;
        set(across.values, place, get(this.values, p));
      }
    }
    return across;
  }
}
