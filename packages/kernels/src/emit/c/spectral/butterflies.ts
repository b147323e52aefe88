// C source for the transform of a line whose elements are vectors, so that each lane is a line of its own.

/** A line's length must be a product of these. The first that divides it is taken first. */
export const RADICES = [8, 4, 2, 3, 5, 7] as const;

/** Names a complex value, given its real and imaginary parts. */
type Define = (re: string, im: string) => string;

function literal(value: number): string {
  return `(${value.toExponential()})`;
}

/** X_p = E_p + w^p·O_p, from the transforms of the even and the odd elements. */
function ofEvenLength(x: readonly string[], define: Define): string[] {
  const [even, odd] = [0, 1].map((parity) =>
    butterfly(
      x.filter((_, index) => index % 2 === parity),
      define,
    ),
  );
  const turned = odd.map((z, p) => {
    if (p === 0) return z;
    if (4 * p === x.length) return define(`${z}.im`, `-${z}.re`);
    const [cos, sin] = [Math.cos, Math.sin].map((of) => literal(of((2 * Math.PI * p) / x.length)));
    return define(`${cos} * ${z}.re + ${sin} * ${z}.im`, `${cos} * ${z}.im - ${sin} * ${z}.re`);
  });
  return ['+', '-'].flatMap((sign) =>
    even.map((z, p) => define(`${z}.re ${sign} ${turned[p]}.re`, `${z}.im ${sign} ${turned[p]}.im`)),
  );
}

/** X_±p = x_0 + Σ cos(2πpq/n)·(x_q + x_−q) ∓ i·Σ sin(2πpq/n)·(x_q − x_−q). */
function ofOddLength(x: readonly string[], define: Define): string[] {
  const half = Array.from({ length: (x.length - 1) / 2 }, (_, index) => index + 1);
  const pairs = (sign: string): string[] =>
    half.map((q) => define(`${x[q]}.re ${sign} ${x[x.length - q]}.re`, `${x[q]}.im ${sign} ${x[x.length - q]}.im`));
  const [sums, differences] = [pairs('+'), pairs('-')];
  const weighted = (terms: readonly string[], of: (angle: number) => number, p: number, part: string): string =>
    half
      .map((q) => `${literal(of((2 * Math.PI * ((p * q) % x.length)) / x.length))} * ${terms[q - 1]}.${part}`)
      .join(' + ');
  const result: string[] = [];
  for (const p of [0, ...half]) {
    const a = define(
      `${x[0]}.re + ${weighted(sums, Math.cos, p, 're')}`,
      `${x[0]}.im + ${weighted(sums, Math.cos, p, 'im')}`,
    );
    result[p] = a;
    if (p === 0) continue;
    const b = define(weighted(differences, Math.sin, p, 're'), weighted(differences, Math.sin, p, 'im'));
    result[p] = define(`${a}.re + ${b}.im`, `${a}.im - ${b}.re`);
    result[x.length - p] = define(`${a}.re - ${b}.im`, `${a}.im + ${b}.re`);
  }
  return result;
}

function butterfly(x: readonly string[], define: Define): readonly string[] {
  return x.length === 1 ? x : x.length % 2 === 0 ? ofEvenLength(x, define) : ofOddLength(x, define);
}

/** One pass of decimation in frequency, which leaves `radix` transforms of length `span` in each block. */
function passOf(radix: number): string {
  const lines: string[] = [];
  const define: Define = (re, im) => `z${lines.push(`const pair z${lines.length + 1} = {${re}, ${im}};`)}`;
  const results = butterfly(
    Array.from({ length: radix }, (_, q) => define(`x[${q} * span].re`, `x[${q} * span].im`)),
    define,
  );
  const stores = (value: (z: string, p: number) => string): string =>
    results.map((z, p) => `x[${p} * span] = ${value(z, p)};`).join(' ');
  return `static void pass${radix}(pair *line, long length, long span, const double *roots) {
  const long step = length / (${radix} * span);
  for (pair *block = line; block < line + length; block += ${radix} * span) for (long j = 0; j < span; j++) {
    pair *const x = block + j;
    ${lines.join('\n    ')}
    if (j == 0) { ${stores((z) => z)} }
    else { ${stores((z, p) => (p === 0 ? z : `turn(${z}, roots + ${2 * p} * j * step)`))} }
  }
}`;
}

/** `transform` works in place, and leaves frequency k at `places[k]`. `roots` holds exp(−2πi·j/length). */
export function lineTransform(): string {
  return `typedef struct { vec re, im; } pair;
typedef struct { long length; const int *radices, *places; const double *roots; } axis;
INLINE pair turn(pair z, const double *w) { return (pair){z.re * w[0] - z.im * w[1], z.re * w[1] + z.im * w[0]}; }
${RADICES.map(passOf).join('\n')}
static void transform(pair *line, const axis *along) {
  const int *radix = along->radices;
  for (long span = along->length; span > 1; radix++) switch (span /= *radix, *radix) {
    ${RADICES.map((radix) => `case ${radix}: pass${radix}(line, along->length, span, along->roots); break;`).join('\n    ')}
  }
}`;
}
