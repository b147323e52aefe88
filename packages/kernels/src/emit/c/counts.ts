// C source for the loops of `core/counts/count-task.ts`, for bins of one width.
import { vectorFunctions, vectorTypes } from './vector-math.js';

/** A line is taken in pieces of so many sites, which stay in the L1 cache. */
const PIECE = 256;
/** Neighbouring sites mostly share a cell, and would wait for each other's additions. So up to this many cells, each lane has its own. */
const SPREAD_CELLS = 1024;

export function emitCountUnit(lanes: number): string {
  return `${vectorTypes(64, lanes)}
#define LANES ${lanes}
${vectorFunctions(new Set(['abs']), 64, lanes)}
typedef int whole __attribute__((vector_size(4 * LANES)));
/* With leaves, line i begins at starts[i]. */
typedef struct {
  const char *data; const double *starts; long precision, length, rows, row_stride, plane_stride;
  double scale, count, lower, upper;
} bins;

INLINE const char *line_of(const bins *b, long line) {
  const long first = b->starts ? (long)b->starts[line] : line % b->rows * b->row_stride + line / b->rows * b->plane_stride;
  return b->data + b->precision / 8 * first;
}
/* Lanes past the line's end repeat its last site. */
INLINE vec values_at(const bins *b, const char *line, long at) {
  __builtin_prefetch(line + b->precision / 8 * at + 4096);
  if (at + LANES <= b->length) {
    if (b->precision == 64) return b->scale * *(const stored64 *)(line + 8 * at);
    return b->scale * __builtin_convertvector(*(const stored32 *)(line + 4 * at), vec);
  }
  double rest[LANES];
  for (long lane = 0; lane < LANES; lane++) {
    const long site = at + lane < b->length ? at + lane : b->length - 1;
    rest[lane] = b->precision == 64 ? ((const double *)line)[site] : ((const float *)line)[site];
  }
  return b->scale * *(const stored64 *)rest;
}

/* The least finite value above "lower", and minus the greatest. */
void extremes(const bins *given, long begin, long end, double *found) {
  const bins b = *given;
  const vec infinity = SPLAT(__builtin_inf());
  vec least = infinity, greatest = -infinity;
  for (long item = begin; item < end; item++) {
    const char *const line = line_of(&b, item);
    for (long at = 0; at < b.length; at += LANES) {
      const vec value = values_at(&b, line, at);
      const vec valid = choose((bits)(value > b.lower) & (bits)(value < infinity), value, SPLAT(__builtin_nan("")));
      least = choose((bits)(valid < least), valid, least);
      greatest = choose((bits)(valid > greatest), valid, greatest);
    }
  }
  found[0] = found[1] = __builtin_inf();
  for (long lane = 0; lane < LANES; lane++) {
    if (least[lane] < found[0]) found[0] = least[lane];
    if (-greatest[lane] < found[1]) found[1] = -greatest[lane];
  }
}

/* After the cells come the sites below a range, those that are no number, and those above. */
void count(const bins *axes, long dimensions, const double *weights, long begin, long end, double *counts, double cells) {
  const int spreads = cells + 3 <= ${SPREAD_CELLS};
  double spread[${SPREAD_CELLS} * LANES] = {0}, *const table = spreads ? spread : counts;
  const vec offsets = {${Array.from({ length: lanes }, (_, lane) => lane).join(', ')}};
  vec places[${PIECE} / LANES];
  union { whole vectors[${PIECE} / LANES]; int each[${PIECE}]; } indices;
  for (long item = begin; item < end; item++) for (long first = 0; first < axes->length; first += ${PIECE}) {
    const long length = axes->length - first < ${PIECE} ? axes->length - first : ${PIECE};
    for (long axis = 0; axis < dimensions; axis++) {
      const bins b = axes[axis];
      const char *const line = line_of(&b, item);
      const double width = (b.upper - b.lower) / b.count;
      for (long group = 0; group * LANES < length; group++) {
        const vec value = values_at(&b, line, first + group * LANES), earlier = axis ? places[group] : SPLAT(0);
        const vec position = (value - b.lower) / width;
        const vec bounded = choose((bits)(position < b.count), position, SPLAT(b.count - 1));
        const vec taken = choose((bits)(value < b.upper), choose((bits)(bounded > 0), bounded, SPLAT(0)), SPLAT(b.count - 1));
        const vec bin = __builtin_convertvector(__builtin_convertvector(taken, whole), vec);
        const vec outside = cells + choose((bits)(value < b.lower), SPLAT(0), choose((bits)(value > b.upper), SPLAT(2), SPLAT(1)));
        const vec place = choose((bits)(value >= b.lower) & (bits)(value <= b.upper), earlier * b.count + bin, outside);
        places[group] = choose((bits)(earlier < cells), place, earlier);
        indices.vectors[group] = __builtin_convertvector(spreads ? places[group] * LANES + offsets : places[group], whole);
      }
    }
    const double weight = weights ? weights[item] : 1;
    for (long at = 0; at < length; at++) table[indices.each[at]] += weight;
  }
  if (spreads) for (long at = 0; at < (cells + 3) * LANES; at++) counts[at / LANES] += spread[at];
}
`;
}
