// Reads and rewrites the sections of a WebAssembly binary.

const SECTIONS = { exports: 7, data: 11 };

/** The unsigned LEB128 number at this place, and the place after it. */
function readCount(bytes, start) {
  let [value, at] = [0, start];
  for (let shift = 0, more = true; more; shift += 7) {
    value |= (bytes[at] & 127) << shift;
    more = bytes[at++] > 127;
  }
  return [value, at];
}

const countBytes = (value) => (value < 128 ? [value] : [128 | (value & 127), ...countBytes(value >> 7)]);

/** Where the section's header and its content start, and where it ends, if there is one. */
function findSection(bytes, id) {
  for (let header = 8; header < bytes.length; ) {
    const [size, start] = readCount(bytes, header + 1);
    if (bytes[header] === id) return { header, start, end: start + size };
    header = start + size;
  }
  return undefined;
}

export const hasStaticData = (bytes) => findSection(bytes, SECTIONS.data) !== undefined;

/** The same binary, in which each export that `names` has is called as it says. */
export function renameExports(bytes, names) {
  const { header, start, end } = findSection(bytes, SECTIONS.exports);
  let [, at] = readCount(bytes, start);
  const content = [...bytes.subarray(start, at)];
  while (at < end) {
    const [length, first] = readCount(bytes, at);
    const old = bytes.toString('utf8', first, first + length);
    const name = Buffer.from(names.get(old) ?? old);
    [, at] = readCount(bytes, first + length + 1);
    content.push(...countBytes(name.length), ...name, ...bytes.subarray(first + length, at));
  }
  const section = Buffer.from([SECTIONS.exports, ...countBytes(content.length), ...content]);
  return Buffer.concat([bytes.subarray(0, header), section, bytes.subarray(end)]);
}
