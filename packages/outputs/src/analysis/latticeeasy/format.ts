function special(value: number): string {
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
}

/** As C's %f. */
export function fixed(value: number): string {
  if (!Number.isFinite(value)) return special(value);
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}

/** As C's %e, whose exponent has at least two digits, and which rounds an exact tie to the even digit. */
export function scientific(value: number): string {
  if (!Number.isFinite(value)) return special(value);
  // Ties need few binary digits. Histograms' fractions of 2ⁿ sites have them.
  const tie = Math.fround(value) === value && /^(-?\d\.\d{5}[02468])50{13}(e.*)$/.exec(value.toExponential(20));
  const text = tie ? tie[1] + tie[2] : value.toExponential(6);
  return text.at(-3) === 'e' ? `${text.slice(0, -1)}0${text.slice(-1)}` : text;
}

/** The time, and then values. */
export function timedLine(time: number, values: readonly number[]): string {
  return `${[fixed(time), ...values.map(scientific)].join(' ')}\n`;
}

/** The most that a line of `column` usually takes. */
export const LINE_BYTES = 14;

/** One value a line. */
export function column(values: Float64Array): string {
  return Array.from(values, (value) => `${scientific(value)}\n`).join('');
}
