// C source for the random factors of a slice of modes. `core/fourier/noise.ts` says what they are, and is its twin.

/** Threefry-4×32's rotations, two to a round, and the constant of its key schedule. */
export const THREEFRY = {
  rotations: [10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20],
  parity: 0x1bd11bda,
};

function rounds(): string {
  return Array.from({ length: 20 }, (_, round) => {
    const [first, second] = round % 2 === 0 ? 'bd' : 'db';
    const [p, q] = THREEFRY.rotations.slice((2 * round) % 16);
    const mix = `MIX(a, ${first}, ${p}) MIX(c, ${second}, ${q})`;
    const group = (round + 1) / 4;
    if (!Number.isInteger(group)) return mix;
    return `${mix} ${['a', 'b', 'c', 'd'].map((word, at) => `${word} += key[${(group + at) % 5}];`).join(' ')} d += ${group};`;
  }).join('\n  ');
}

/** For three dimensions, where a slice has one k_y. `keys` holds five words for each source. */
export function sliceNoise(lanes: number): string {
  const list = (element: (lane: number) => number | string): string =>
    Array.from({ length: lanes }, (_, lane) => element(lane)).join(', ');
  return `typedef unsigned words __attribute__((vector_size(4 * LANES)));
#define MIX(x, y, by) x += y; y = (y << by | y >> (32 - by)) ^ x;
INLINE vec real_of(words x) { return (vec)(__builtin_convertvector(x, bits) | (bits)SPLAT(0x1p52)) - SPLAT(0x1p52); }
INLINE words word_of(vec x) { return __builtin_convertvector((bits)(x + ROUNDER), words); }
/* Two uniform numbers: of 64 bits in (0, 1], and of 32 in [0, 1). */
INLINE pair threefry(const unsigned *key, words a, words b, words c, words d) {
  a += key[0]; b += key[1]; c += key[2]; d += key[3];
  ${rounds()}
  return (pair){(real_of(a) + (real_of(b) + 0.5) * 0x1p-32) * 0x1p-32, real_of(c) * 0x1p-32};
}
/* A wavenumber's conjugate, and its turn of half a site. At the Nyquist frequency they are itself and none. */
INLINE vec mirror(vec n, double size) { return choose((bits)(n + n == size), n, -n); }
INLINE vec half_site(vec n, double size) { return choose((bits)(n + n == size), SPLAT(0), n * (${Math.PI} / size)); }

#define CHUNK 8
void randomize(double *line, long stride, const double *size, double wave_y, unsigned stream, const unsigned *keys, const double *weights, long sources) {
  const long half = (long)size[0] / 2 + 1;
  const vec ny = SPLAT(wave_y), my = mirror(ny, size[1]);
  for (long iz = 0; iz < size[2]; iz++, line += stride) {
    const vec nz = SPLAT(2 * iz <= size[2] ? iz : iz - size[2]), mz = mirror(nz, size[2]);
    const vec across = half_site(ny, size[1]) + half_site(nz, size[2]);
    /* The generator, the logarithm and the sines are long chains. Taken in loops of their own, several overlap. */
    for (long first = 0; first < half; first += CHUNK * LANES) {
      const long count = half - first < CHUNK * LANES ? half - first : CHUNK * LANES, groups = groups_of(count);
      double values[2 * CHUNK * LANES], *const own = line + 2 * first;
      vec sizes[CHUNK], sides[CHUNK];
      pair drawn[CHUNK], sums[CHUNK];
      bits filled = {0};
      for (long at = 0; at < 2 * LANES; at++) values[2 * LANES * (groups - 1) + at] = 0;
      __builtin_memcpy(values, own, 16 * count);
      for (long group = 0; group < groups; group++) {
        sizes[group] = load_pair(values + 2 * LANES * group, 1).re;
        filled |= (bits)(sizes[group] != 0);
        sums[group] = (pair){SPLAT(0), SPLAT(0)};
      }
      for (long source = all(~filled) ? sources : 0; source < sources; source++) {
        for (long group = 0; group < groups; group++) {
          const vec nx = (vec){${list((lane) => lane)}} + (double)(first + group * LANES), mx = mirror(nx, size[0]);
          const vec side = vector_sign(choose((bits)(nx != mx), nx, choose((bits)(ny != my), ny, nz - mz)));
          const bits flips = (bits)(side < 0);
          sides[group] = side;
          drawn[group] = threefry(keys + 5 * source, word_of(choose(flips, mx, nx)), word_of(choose(flips, my, ny)), word_of(choose(flips, mz, nz)), (words){0} + stream);
          drawn[group].im = choose(flips, -drawn[group].im, drawn[group].im) * ${2 * Math.PI} + (half_site(nx, size[0]) + across);
        }
        for (long group = 0; group < groups; group++) drawn[group].re = weights[source] * sizes[group] * vector_sqrt(-vector_log(drawn[group].re));
        for (long group = 0; group < groups; group++) {
          const bits is_real = (bits)(sides[group] == 0);
          sums[group].re += drawn[group].re * turned_sine(drawn[group].im, 1) * choose(is_real, SPLAT(${Math.SQRT2}), SPLAT(1));
          sums[group].im += drawn[group].re * choose(is_real, SPLAT(0), turned_sine(drawn[group].im, 0));
        }
      }
      for (long group = 0; group < groups; group++) store_pair(values + 2 * LANES * group, sums[group], 1);
      __builtin_memcpy(own, values, 16 * count);
    }
  }
}`;
}
