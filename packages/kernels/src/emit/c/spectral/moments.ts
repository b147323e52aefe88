// C source for the sums of `core/fourier/moments.ts`. A mode and its mirror image at −k_z are taken together.

/** Each shell's sums are padded to this many numbers, which are whole vectors. */
export const MOMENT_PITCH = 8;

/** The numbers of the C struct `moments`, in its order. */
export const MOMENT_NUMBERS = [
  'spacing',
  'rounding',
  'sortsByEffective',
  'isWeighted',
  'weighsByEffective',
  'isInverse',
  'shift',
  'least',
  'threshold',
] as const;

/**
 * Each table has three rows of `pitch` numbers, one for each axis. The first holds (k/Δk)², the second each mode's
 * weight, and each further one a kind of neighbour's 1 − cos(offset·θ).
 */
export function sliceMoments(): string {
  return `typedef struct { double ${MOMENT_NUMBERS.join(', ')}; } moments;
#define EITHER(a, b) ((a) + (1 - (a)) * (b))
#define TABLE(which, axis) (tables + (3 * (which) + (axis)) * pitch)
#define AT(table) (*(const stored64 *)((table) + first))
#define TERM(i) terms[part + (i)]
#define BY_MODE(i) by_mode[i][part / LANES]
INLINE vec power_at(const double *line, long first, long half) {
  double rest[2 * LANES];
  const double *from = line + 2 * first;
  if (first + LANES > half) {
    for (long at = 0; at < 2 * LANES; at++) rest[at] = at < 2 * (half - first) ? from[at] : 0;
    from = rest;
  }
  const pair z = load_pair(from, 1);
  return z.re * z.re + z.im * z.im;
}
void add_moments(const moments *asked, const double *spectrum, long stride, long half, long slice, long nz, const double *tables, long pitch, const double *taps, long kinds, double *sums) {
  const moments m = *asked;
  double factors[kinds + 1];
  for (long iz = 0; 2 * iz <= nz; iz++) {
    const int is_paired = iz > 0 && 2 * iz < nz;
    const double *const line = spectrum + iz * stride, *const image = spectrum + (is_paired ? nz - iz : iz) * stride;
    const double across = TABLE(0, 1)[slice] + TABLE(0, 2)[iz];
    double constant = 0;
    for (long kind = 0; kind < kinds; kind++) {
      const double part = EITHER(TABLE(2 + kind, 1)[slice], TABLE(2 + kind, 2)[iz]);
      constant += taps[kind] * part;
      factors[kind] = taps[kind] * (1 - part);
    }
    for (long first = 0; first < half; first += LANES) {
      for (long at = 2 * first; at < 2 * (first + LANES); at += 8) {
        __builtin_prefetch(line + 2 * stride + at);
        __builtin_prefetch(image - 2 * stride + at);
      }
      vec effective = SPLAT(constant), power = power_at(line, first, half);
      if (is_paired) power += power_at(image, first, half);
      power *= AT(TABLE(1, 0));
      for (long kind = 0; kind < kinds; kind++) effective += factors[kind] * AT(TABLE(2 + kind, 0));
      const vec square = across + AT(TABLE(0, 0)), own = square * m.spacing * m.spacing;
      const vec radius = m.sortsByEffective ? vector_sqrt(vector_abs(effective)) / m.spacing : vector_sqrt(square);
      const vec count = (1.0 + is_paired) * AT(TABLE(1, 0)), rounded = radius + m.rounding;
      const vec shell = choose((bits)(square == 0), SPLAT(0), choose((bits)(rounded < 1), SPLAT(1), rounded));
      vec terms[${MOMENT_PITCH}] = {count, count * radius * m.spacing, power}, by_mode[LANES][${MOMENT_PITCH} / LANES];
      if (m.isWeighted) {
        const vec r = vector_sqrt(vector_abs((m.weighsByEffective ? effective : own) + m.shift));
        terms[3] = choose((bits)(r < m.least), SPLAT(0), m.isInverse ? power / r : power * r);
        terms[4] = m.isInverse ? power : r * terms[3];
        terms[5] = choose((bits)((m.sortsByEffective ? effective : own) > m.threshold), terms[3], SPLAT(0));
      }
      for (long part = 0; part < ${MOMENT_PITCH}; part += LANES) TRANSPOSE(BY_MODE, TERM)
      for (long lane = 0; lane < LANES && first + lane < half; lane++) {
        stored64 *const to = (stored64 *)(sums + ${MOMENT_PITCH} * (long)shell[lane]);
        for (long part = 0; part < ${MOMENT_PITCH} / LANES; part++) to[part] += by_mode[lane][part];
      }
    }
  }
}`;
}
