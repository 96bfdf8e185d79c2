// Writes bytes as ASCII that gzip still compresses: base64 hides their repeats, and takes a third more.
// src/wasm/binaries.ts has the format and the decoder.

const [FIRST, RADIX, SINGLE] = [35, 92, 90];

/** All byte values, the most frequent first. */
export function byFrequency(bytes) {
  const counts = new Uint32Array(256);
  for (const byte of bytes) counts[byte]++;
  return [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
}

export function encodeText(bytes, order) {
  const codes = [];
  order.forEach((byte, rank) => {
    const rest = rank - SINGLE;
    const digits = rest < 0 ? [rank] : [SINGLE + Math.floor(rest / RADIX), rest % RADIX];
    codes[byte] = String.fromCharCode(...digits.map((digit) => FIRST + digit));
  });
  return Array.from(bytes, (byte) => codes[byte]).join('');
}
