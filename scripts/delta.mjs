// Encodes a binary as its differences from a similar one. src/wasm/binaries.ts has the format and the decoder.

/** A match shorter than this costs more than its bytes. */
const SHORTEST = 8;

export function encodeDelta(base, target) {
  const key = (bytes, at) => bytes.toString('latin1', at, at + SHORTEST);
  const places = new Map();
  for (let at = 0; at + SHORTEST <= base.length; at++) {
    if (!places.has(key(base, at))) places.set(key(base, at), []);
    places.get(key(base, at)).push(at);
  }
  const longestAt = (at) => {
    let best = { from: 0, length: 0 };
    for (const from of places.get(key(target, at)) ?? []) {
      let length = SHORTEST;
      while (at + length < target.length && base[from + length] === target[at + length]) length++;
      if (length > best.length) best = { from, length };
    }
    return best;
  };
  const [steps, fresh] = [[], []];
  for (let at = 0, position = 0, added = 0; at < target.length || added > 0; ) {
    const { from, length } = longestAt(at);
    if (length === 0 && at < target.length) {
      fresh.push(target[at++]);
      added++;
      continue;
    }
    steps.push(added, from - position, length);
    [at, position, added] = [at + length, from + length, 0];
  }
  return { steps, fresh };
}
