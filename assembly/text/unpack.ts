// A module of its own, which decodes the embedded kernels. A cold JavaScript loop would add a third to a small first call.
// scripts/embed.mjs writes the code. The memory starts with its table, and the text follows.

/** Decodes the text from `start` to `end` in place, and returns where its bytes end. */
export function unpack(start: usize, end: usize, first: i32, digits: i32, lastSingle: i32): usize {
  let out = start;
  for (let at = start; at < end; at++) {
    const digit = load<u8>(at) - first;
    store<u8>(out++, load<u8>(digit > lastSingle ? (digit - lastSingle) * digits + load<u8>(++at) - first : digit));
  }
  return out;
}
