// Numbers as the page prints them.
const signs = (text) => text.replaceAll('-', '−').replace('e+', 'e');
const isPlain = (size) => size === 0 || (size >= 1e-3 && size < 1e4);

export function rounded(value, digits = 2) {
  return signs(isPlain(Math.abs(value)) ? String(Number(value.toPrecision(digits))) : value.toExponential(digits - 1));
}

export const signed = (value) => (value > 0 ? '+' : '') + rounded(value);

/** To the error's second digit. */
export function withError(value, error) {
  const size = Math.max(Math.abs(value), error);
  const power = isPlain(size) ? 0 : Math.floor(Math.log10(size));
  const decimals = Math.min(8, Math.max(0, 1 + power - Math.floor(Math.log10(error))));
  const pair = [value, error].map((each) => (each / 10 ** power).toFixed(decimals)).join(' ± ');
  return signs(power === 0 ? pair : `(${pair})e${power}`);
}
