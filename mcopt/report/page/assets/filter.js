// What the tables' filter matches: parts of words, and whole names, rates or amounts.

// These have no accent to take off.
const PLAIN_LETTERS = { ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe" };

// Without case, accents, curled quotes, or the commas between thousands.
const folded = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .replace(/[øłđðıßæœ]/g, (letter) => PLAIN_LETTERS[letter])
    .replace(/[“”„]/g, '"')
    .replace(/(\d),(?=\d{3})/g, "$1");
const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

// A test of a row's folded cells, one to a line. A name in quotes, or a number with its unit, must
// be a whole cell or a whole entry of a list. Any other word may be part of one.
function filterOf(query) {
  const { rate, ladder, currency } = DATA.units;
  const anyOf = (units) => units.filter(Boolean).map(folded).map(literal).join("|") || "(?!)";
  const figure = `[\\d.]+ (?:${anyOf([rate, ...ladder])})|(?:${anyOf([currency])}) ?[\\d.]+`;
  const terms = folded(query).matchAll(new RegExp(`"([^"]+)"|(${figure})(?!\\S)|[^\\s"]+`, "g"));
  const gap = "[,;:] | \u2192 ";
  const patterns = [...terms].map(([word, name, figure]) =>
    (name ?? figure)
      ? new RegExp(`(^|${gap})${literal(name ?? figure)}($|${gap})`, "m")
      : new RegExp(literal(word)),
  );
  return (cells) => patterns.every((pattern) => pattern.test(cells));
}
