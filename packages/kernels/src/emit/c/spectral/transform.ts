// C source for the transform of a real lattice of three dimensions. Each line is one lane of a vector, and no arithmetic
// crosses lanes, so a line's bits do not depend on which others it is taken with. The inverse is the forward transform
// of the conjugate.
import { lineTransform } from './butterflies.js';

/** The columns that a pass across the planes takes at once. It reads runs of 16 times as many bytes. */
export const COLUMNS_AT_ONCE = 64;

function shuffle(a: string, b: string, lanes: number, source: (lane: number) => number): string {
  return `SHUFFLE(${a}, ${b}, ${Array.from({ length: lanes }, (_, lane) => source(lane)).join(', ')})`;
}

/** Transposes a square of vectors, by exchanging blocks of 1, 2 and 4 lanes. `FROM` and `TO` give the i-th of them. */
function transposition(lanes: number): string {
  const indices = Array.from({ length: lanes }, (_, index) => index);
  const lines = indices.map((index) => `const vec v1_${index} = FROM(${index});`);
  for (let block = 1; block < lanes; block *= 2) {
    for (const index of indices) {
      const [a, b] = [index & ~block, index | block].map((row) => `v${block}_${row}`);
      const source = (lane: number): number => (lane & block ? lanes : 0) + (lane & ~block) + (index & block);
      lines.push(`const vec v${2 * block}_${index} = ${shuffle(a, b, lanes, source)};`);
    }
  }
  lines.push(...indices.map((index) => `TO(${index}) = v${lanes}_${index};`));
  return `#define TRANSPOSE(TO, FROM) { ${lines.join(' ')} }`;
}

/** Between a spectrum's interleaved rows and work space of [group of LANES columns][row], whose pitch is odd. */
function columnCopies(lanes: number): string {
  const part = (first: number): string => shuffle('a', 'b', lanes, (lane) => 2 * lane + first);
  const mixed = (first: number): string =>
    shuffle('re', 'im', lanes, (lane) => first + (lane >> 1) + (lane & 1) * lanes);
  return `INLINE long pitch_of(const axis *along) { return along->length | 1; }
INLINE long groups_of(long columns) { return (columns + LANES - 1) / LANES; }
INLINE pair load_pair(const double *from, double sign) {
  const vec a = ((const stored64 *)from)[0], b = ((const stored64 *)from)[1];
  return (pair){${part(0)}, sign * ${part(1)}};
}
INLINE void store_pair(double *to, pair z, double sign) {
  const vec re = z.re, im = sign * z.im;
  ((stored64 *)to)[0] = ${mixed(0)};
  ((stored64 *)to)[1] = ${mixed(lanes / 2)};
}
/* Gathers columns, and transforms them. */
static void take_columns(pair *work, const double *from, long stride, long columns, const axis *along, double sign) {
  const long pitch = pitch_of(along), whole = columns / LANES;
  for (long row = 0; row < along->length; row++, from += stride) {
    for (long group = 0; group < whole; group++) {
      __builtin_prefetch(from + 4 * stride + 2 * LANES * group);
      __builtin_prefetch(from + 4 * stride + 2 * LANES * group + LANES);
      work[group * pitch + row] = load_pair(from + 2 * LANES * group, sign);
    }
    if (whole * LANES == columns) continue;
    double rest[2 * LANES] = {0};
    for (long at = 0; at < 2 * (columns % LANES); at++) rest[at] = from[2 * LANES * whole + at];
    work[whole * pitch + row] = load_pair(rest, sign);
  }
  for (long group = 0; group < groups_of(columns); group++) transform(work + group * pitch, along);
}
static void put_columns(const pair *work, double *to, long stride, long columns, const axis *along, double sign) {
  const long pitch = pitch_of(along), whole = columns / LANES;
  for (long row = 0; row < along->length; row++, to += stride) {
    const pair *const from = work + along->places[row];
    for (long group = 0; group < whole; group++) store_pair(to + 2 * LANES * group, from[group * pitch], sign);
    if (whole * LANES == columns) continue;
    double rest[2 * LANES];
    store_pair(rest, from[whole * pitch], sign);
    for (long at = 0; at < 2 * (columns % LANES); at++) to[2 * LANES * whole + at] = rest[at];
  }
}`;
}

/** An operand is five numbers: its address, precision, strides of planes and rows, and scale. */
function rowCopies(): string {
  const loops = (precision: number): string => `
INLINE void read${precision}(vec *row, const real${precision} *from, long length, double scale, int adds) {
  const long whole = length / LANES;
  for (long at = 0; at < whole; at++) {
    const vec term = scale * __builtin_convertvector(((const stored${precision} *)from)[at], vec);
    row[at] = adds ? row[at] + term : term;
  }
  if (whole * LANES < length && !adds) row[whole] = SPLAT(0);
  for (long at = whole * LANES; at < length; at++) row[whole][at % LANES] += scale * from[at];
}
INLINE void add${precision}(real${precision} *to, const vec *row, long length, double scale) {
  const long whole = length / LANES;
  for (long at = 0; at < whole; at++) {
    stored${precision} *const place = (stored${precision} *)to + at;
    *place = __builtin_convertvector(__builtin_convertvector(*place, vec) + scale * row[at], vec${precision});
  }
  for (long at = whole * LANES; at < length; at++) to[at] += scale * row[whole][at % LANES];
}`;
  return `typedef struct { char *data; long precision, plane_stride, row_stride; double scale; } operand;
INLINE void *row_of(const operand *o, long plane, long row) {
  return o->data + o->precision / 8 * (plane * o->plane_stride + row * o->row_stride);
}${[32, 64].map(loops).join('')}`;
}

/** Rows a and b go through one transform, as z = a + ib. Then A_k = (Z_k + Z*_−k)/2, and B_k = (Z_k − Z*_−k)/2i. */
const PLANES = `
typedef struct { axis x, y, z; vec *rows; pair *line, *columns; } plan;
#define ROW_A(i) rows[(i) * across + group]
#define ROW_B(i) rows[(LANES + (i)) * across + group]
#define LINE_RE(i) line[PLACE(i)].re
#define LINE_IM(i) line[PLACE(i)].im
#define MODE_RE(i) modes[i].re
#define MODE_IM(i) modes[i].im
#define COLUMN_RE(i) column[place[i]].re
#define COLUMN_IM(i) column[place[i]].im

void planes_forward(const plan *p, const operand *terms, long count, double *spectrum, long begin, long end) {
  const long nx = p->x.length, ny = p->y.length, half = nx / 2 + 1, across = groups_of(nx), pitch = pitch_of(&p->y);
  vec *const rows = p->rows;
  pair *const line = p->line;
  for (long plane = begin; plane < end; plane++) {
    for (long first = 0; first < ny; first += 2 * LANES) {
      for (long row = 0; row < 2 * LANES; row++) {
        if (first + row >= ny) for (long group = 0; group < across; group++) ROW_A(row) = SPLAT(0);
        else for (const operand *term = terms; term < terms + count; term++) {
          const void *const from = row_of(term, plane, first + row);
          if (term->precision == 32) read32(rows + row * across, from, nx, term->scale / 2, term > terms);
          else read64(rows + row * across, from, nx, term->scale / 2, term > terms);
        }
      }
#define PLACE(i) group * LANES + (i)
      for (long group = 0; group < across; group++) {
        TRANSPOSE(LINE_RE, ROW_A)
        TRANSPOSE(LINE_IM, ROW_B)
      }
#undef PLACE
      transform(line, &p->x);
      for (long side = 0; side < 2 && first + side * LANES < ny; side++) {
        long place[LANES];
        /* Rows past the last go to the spare place after the groups. */
        for (long group = 0; group < groups_of(half); group++) {
          pair modes[LANES], *const column = p->columns + group * pitch;
          for (long i = 0; i < LANES; i++) {
            const long k = group * LANES + i < half ? group * LANES + i : 0, row = first + side * LANES + i;
            const pair z = line[p->x.places[k]], m = line[p->x.places[k ? nx - k : 0]];
            modes[i] = side ? (pair){z.im + m.im, m.re - z.re} : (pair){z.re + m.re, z.im - m.im};
            place[i] = row < ny ? row : (groups_of(half) - group) * pitch;
          }
          TRANSPOSE(COLUMN_RE, MODE_RE)
          TRANSPOSE(COLUMN_IM, MODE_IM)
        }
      }
    }
    for (long group = 0; group < groups_of(half); group++) transform(p->columns + group * pitch, &p->y);
    put_columns(p->columns, spectrum + 2 * half * ny * plane, 2 * half, half, &p->y, 1);
  }
}

void planes_inverse(const plan *p, const operand *targets, long count, double *spectrum, long begin, long end) {
  const long nx = p->x.length, ny = p->y.length, half = nx / 2 + 1, across = groups_of(nx), pitch = pitch_of(&p->y);
  vec *const rows = p->rows;
  pair *const line = p->line;
  for (long plane = begin; plane < end; plane++) {
    take_columns(p->columns, spectrum + 2 * half * ny * plane, 2 * half, half, &p->y, -1);
    for (long first = 0; first < ny; first += 2 * LANES) {
      long places[2 * LANES];
      for (long row = 0; row < 2 * LANES; row++) places[row] = p->y.places[first + row < ny ? first + row : first];
      for (long group = 0; group < groups_of(half); group++) {
        pair both[2 * LANES];
        for (long side = 0; side < 2; side++) {
          pair *const modes = both + side * LANES, *const column = p->columns + group * pitch;
          const long *const place = places + side * LANES;
          TRANSPOSE(MODE_RE, COLUMN_RE)
          TRANSPOSE(MODE_IM, COLUMN_IM)
        }
        for (long i = 0, k = group * LANES; i < LANES && k < half; i++, k++) {
          const pair a = both[i], b = both[LANES + i];
          if (k == 0 || 2 * k == nx) line[k] = (pair){a.re, b.re};
          else {
            line[k] = (pair){a.re - b.im, a.im + b.re};
            line[nx - k] = (pair){a.re + b.im, b.re - a.im};
          }
        }
      }
      transform(line, &p->x);
#define PLACE(i) p->x.places[group * LANES + (i) < nx ? group * LANES + (i) : 0]
      for (long group = 0; group < across; group++) {
        TRANSPOSE(ROW_A, LINE_RE)
        TRANSPOSE(ROW_B, LINE_IM)
      }
#undef PLACE
      for (const operand *target = targets; target < targets + count; target++) {
        for (long row = 0; row < 2 * LANES && first + row < ny; row++) {
          void *const to = row_of(target, plane, first + row);
          if (target->precision == 32) add32(to, rows + row * across, nx, target->scale);
          else add64(to, rows + row * across, nx, target->scale);
        }
      }
    }
  }
}

/* Transforms the columns from begin to end of a spectrum of [plane][width]. The sign is -1 for the inverse. */
void across_planes(const plan *p, double *spectrum, long width, long begin, long end, double sign) {
  for (long first = begin; first < end; first += ${COLUMNS_AT_ONCE}) {
    const long columns = end - first < ${COLUMNS_AT_ONCE} ? end - first : ${COLUMNS_AT_ONCE};
    take_columns(p->columns, spectrum + 2 * first, 2 * width, columns, &p->z, sign);
    put_columns(p->columns, spectrum + 2 * first, 2 * width, columns, &p->z, sign);
  }
}`;

export function latticeTransform(lanes: number): string {
  return [lineTransform(), transposition(lanes), columnCopies(lanes), rowCopies(), PLANES].join('\n');
}
