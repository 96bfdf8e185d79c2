// Short forms of long names that can still be told apart.

/** Half of what is kept comes from the end, where serial numbers and currencies stand. */
function cut(text, most) {
  if (text.length <= most) return text;
  const tail = Math.floor((most - 1) / 2);
  return `${text.slice(0, most - 1 - tail)}…${text.slice(text.length - tail)}`;
}

/** Takes letters off the longest words, down to three each. Words with digits stay whole. */
function abbreviate(words, most) {
  const limited = (length) =>
    words.map((word) => (word.length > length + 1 && !/\d/.test(word) ? `${word.slice(0, length)}.` : word)).join(' ');
  let length = most;
  while (length > 3 && limited(length).length > most) length--;
  return cut(limited(length), most);
}

/**
 * No two are alike, and none has over `most` characters. A long name loses the words that all long names have. Those
 * that would still look alike get their number.
 */
export function shorten(names, most) {
  const words = names.map((name) => name.split(/[\s_.]+/).filter(Boolean));
  const long = words.filter((_, k) => names[k].length > most);
  const common = new Set(long.length > 1 ? long[0].filter((word) => long.every((own) => own.includes(word))) : []);
  const short = names.map((name, k) => {
    const own = words[k].filter((word) => !common.has(word));
    return name.length <= most ? name : abbreviate(own.length > 0 ? own : words[k], most);
  });
  return short.map((label, k) =>
    short.indexOf(label) === short.lastIndexOf(label) ? label : `${k + 1}: ${cut(label, most - `${k + 1}: `.length)}`,
  );
}
