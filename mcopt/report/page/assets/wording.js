// Writes figures as wording.py does.

const DATA = JSON.parse(byId("data").textContent);

const digits = (options) => new Intl.NumberFormat("en", options);
const WHOLE = digits({ maximumFractionDigits: 0 });
const CENTS = digits({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const SIX_DIGITS = digits({ maximumSignificantDigits: 6 });

const number = (value) => (Math.abs(value) >= 99999.5 ? WHOLE : SIX_DIGITS).format(value);
const percent = (share) =>
  share > 0 && share < 0.0005 ? "under 0.1%" : `${(100 * share).toFixed(1)}%`;
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

function rate(value) {
  const { rate: unit, ladder } = DATA.units;
  let step = ladder.indexOf(unit);
  if (step < 0 || !value) return unit ? `${number(value)} ${unit}` : number(value);
  for (; value >= 999.95 && step < ladder.length - 1; step++) value /= 1000;
  for (; value < 0.99995 && step > 0; step--) value *= 1000;
  return `${number(Number(value.toPrecision(4)))} ${ladder[step]}`;
}

// As "100G", for the map.
const shortRate = (value) => rate(value).replace(/ ([kMGT])bit\/s$/, "$1");
const during = (scenario) => (scenario ? ` in ${scenario}` : "");

function money(value) {
  const { currency } = DATA.units;
  if (!currency) return number(value);
  const amount = value < 1 ? number(value) : CENTS.format(value).replace(/\.00$/, "");
  return `${currency}${/\p{L}$/u.test(currency) ? " " : ""}${amount}`;
}
