// C source for vectors of reals. The common functions are inlined polynomials, accurate to a few units in the last
// place; a vector with an argument outside their range, and every rarer function, goes to the C library lane by lane.
import type { Precision } from '../../formula/expr.js';
import type { FunctionName, Operator } from '../../formula/expr.js';
import { vectorRecipes } from './vector-recipes.js';
import { vectorTables } from './vector-tables.js';

const SYMBOLS: Partial<Record<Operator, string>> = { add: '+', subtract: '-', multiply: '*', divide: '/' };

/** C for an operator on two vectors. */
export function cBinary(operator: Operator, left: string, right: string): string {
  return operator in SYMBOLS ? `${left} ${SYMBOLS[operator]} ${right}` : `vector_${operator}(${left}, ${right})`;
}

function list(count: number, element: (index: number) => string | number): string {
  return Array.from({ length: count }, (_, index) => element(index)).join(', ');
}

export function vectorTypes(precision: Precision, lanes: number): string {
  const wideLanes = precision === 32 ? Math.max(1, lanes / 2) : lanes;
  const half = (first: number): string => `(wide){${list(wideLanes, (lane) => `x[${first + lane}]`)}}`;
  return `typedef float real32;
typedef double real64;
typedef real${precision} real;
typedef real32 vec32 __attribute__((vector_size(${4 * lanes})));
typedef real64 vec64 __attribute__((vector_size(${8 * lanes})));
typedef vec32 stored32 __attribute__((aligned(4)));
typedef vec64 stored64 __attribute__((aligned(8)));
typedef vec${precision} vec;
typedef unsigned ${precision === 32 ? 'int' : 'long long'} bits __attribute__((vector_size(sizeof(vec))));
typedef double wide __attribute__((vector_size(${8 * wideLanes})));
#define INLINE static inline __attribute__((always_inline))
#define SPLAT(x) ((vec){${list(lanes, () => '(real)(x)')}})
#ifdef __clang__
#define SHUFFLE __builtin_shufflevector
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (bits){__VA_ARGS__})
#endif
INLINE wide widen(vec x) {
#if ${precision} == 32 && ${lanes} == 8 && defined(__AVX__) && !defined(__clang__)
  return __builtin_ia32_cvtps2pd256(__builtin_ia32_vextractf128_ps256(x, 0)) + __builtin_ia32_cvtps2pd256(__builtin_ia32_vextractf128_ps256(x, 1));
#else
  return ${wideLanes < lanes ? `${half(0)} + ${half(wideLanes)}` : half(0)};
#endif
}
INLINE double add_lanes(wide x) { return ${list(wideLanes, (lane) => `x[${lane}]`).replaceAll(',', ' +')}; }`;
}

function factorial(n: number): number {
  return n <= 1 ? 1 : n * factorial(n - 1);
}

/** Σ coefficient(i)·xⁱ, as two chains in x², which halves the wait for each result. */
function series(x: string, terms: number, coefficient: (index: number) => number): string {
  const chain = (index: number): string =>
    `SPLAT(${coefficient(index).toExponential()})${index + 2 < terms ? ` + (${x} * ${x}) * (${chain(index + 2)})` : ''}`;
  return `(${chain(0)} + ${x} * (${chain(1)}))`;
}

/** A constant as three reals. All but the last have few enough bits that small whole multiples of them are exact. */
function splitConstant(digits: string, keptBits: number): number[] {
  const shift = 200n;
  const [whole, fraction] = digits.split('.');
  let rest = (BigInt(whole + fraction) << shift) / 10n ** BigInt(fraction.length);
  return [keptBits, 2 * keptBits, 200].map((bits) => {
    const part = (rest >> (shift - BigInt(bits))) << (shift - BigInt(bits));
    rest -= part;
    return Number(part) / 2 ** 200;
  });
}

const HALF_PI = '1.570796326794896619231321691639751442098584699687552910487';
const LN_2 = '0.693147180559945309417232121458176568075500134360255254120';

const FORMATS = {
  32: {
    mantissa: 23,
    bias: 127,
    suffix: 'f',
    keptBits: 12,
    expLimit: 87,
    angleLimit: 2000,
    expTerms: 6,
    sinTerms: 4,
    cosTerms: 4,
    logTerms: 4,
    atanTerms: 8,
  },
  64: {
    mantissa: 52,
    bias: 1023,
    suffix: '',
    keptBits: 32,
    expLimit: 708,
    angleLimit: 1e6,
    expTerms: 12,
    sinTerms: 7,
    cosTerms: 7,
    logTerms: 9,
    atanTerms: 19,
  },
} as const;

export function vectorFunctions(
  used: ReadonlySet<FunctionName | Operator>,
  precision: Precision,
  lanes: number,
): string {
  if ([...used].every((name) => name in SYMBOLS)) return '';
  const { mantissa, bias, suffix, keptBits, expLimit, angleLimit, ...terms } = FORMATS[precision];
  const byLane = (name: string, args = (lane: number): string => `x[${lane}]`): string =>
    `(vec){${list(lanes, (lane) => `__builtin_${name}${suffix}(${args(lane)})`)}}`;
  const reduced = (parts: readonly number[]): string =>
    `x${parts.map((part) => ` - k * SPLAT(${part.toExponential()})`).join('')}`;
  const [ln2High, ...ln2Rest] = splitConstant(LN_2, keptBits);
  const ln2 = [ln2High, ln2Rest[0] + ln2Rest[1]];
  const library = ['exp', 'expm1', 'log', 'sin', 'cos', 'tan', 'cosh', 'sinh'];
  return `
${library.map((name) => `static __attribute__((noinline, const, unused)) vec library_${name}(vec x) { return ${byLane(name)}; }`).join('\n')}
#define vector_tan library_tan
#define SIGN_BIT ((bits)SPLAT(-0.0))
/* Adding this rounds to a whole number, which then stands in the low bits. */
#define ROUNDER SPLAT(0x1.8p${mantissa})
INLINE int all(bits mask) {
#if ${lanes * precision} == 256 && defined(__AVX__)
  typedef float floats __attribute__((vector_size(32)));
  return __builtin_ia32_movmskps256((floats)mask) == 255;
#elif ${lanes * precision} == 512 && defined(__AVX512F__) && !defined(__clang__)
  typedef int words __attribute__((vector_size(64)));
  return __builtin_ia32_ptestnmd512((words)mask, (words)mask, -1) == 0;
#else
  return (${list(lanes, (lane) => `mask[${lane}]`).replaceAll(',', ' &')}) != 0;
#endif
}
INLINE vec choose(bits mask, vec yes, vec no) { return (vec)((mask & (bits)yes) | (~mask & (bits)no)); }
INLINE vec vector_stored(vec x) { return x; }
INLINE vec vector_abs(vec x) { return (vec)((bits)x & ~SIGN_BIT); }
INLINE vec vector_sign(vec x) { return choose((bits)(x > 0), SPLAT(1), choose((bits)(x < 0), SPLAT(-1), x)); }
INLINE bits vanishes(vec x) { return (bits)(vector_abs(x) < SPLAT(0x1p-${bias - 1})); }
INLINE vec vector_inRange(vec x) { return (vec)((bits)SPLAT(1) & ~vanishes(x) & (bits)(vector_abs(x) < SPLAT(0x1p${bias}))); }
INLINE vec vector_ifZero(vec test, vec x) { return (vec)((bits)x & vanishes(test)); }
INLINE vec vector_unlessZero(vec test, vec x) { return (vec)((bits)x & ~vanishes(test)); }
INLINE vec vector_computedAs(vec plain, vec x) { return x; }
/* A lane whose bits are all set is a NaN. */
INLINE vec truth(bits holds, bits fails) { return (vec)((holds & (bits)SPLAT(1)) | ~(holds | fails)); }
INLINE vec vector_atLeast(vec a, vec b) { return truth((bits)(a >= b), (bits)(a < b)); }
INLINE vec vector_below(vec a, vec b) { return truth((bits)(a < b), (bits)(a >= b)); }
INLINE vec vector_when(vec condition, vec x) { return (vec)((bits)(condition * x) & (bits)(condition != 0)); }
INLINE vec vector_floor(vec x) {
  const vec shifter = (vec)((bits)SPLAT(0x1p${mantissa}) | ((bits)x & SIGN_BIT)), nearest = (x + shifter) - shifter;
  return choose((bits)(vector_abs(x) < SPLAT(0x1p${mantissa})), choose((bits)(nearest > x), nearest - SPLAT(1), nearest), x);
}
INLINE vec vector_sqrt(vec x) { return ${byLane('sqrt')}; }
INLINE vec vector_power(vec x, vec y) { return ${byLane('pow', (lane) => `x[${lane}], y[${lane}]`)}; }

/* e^x = scale·(1 + rest), with scale = 2^k and |x - k·ln 2| <= ln 2 / 2. */
INLINE vec exp_parts(vec x, vec *scale) {
  const vec shifted = x * SPLAT(${Math.LOG2E}) + ROUNDER, k = shifted - ROUNDER, r = ${reduced(ln2)};
  *scale = (vec)(((bits)shifted + ${bias}) << ${mantissa});
  return r + r * r * ${series('r', terms.expTerms, (index) => 1 / factorial(index + 2))};
}
INLINE vec vector_exp(vec x) {
  vec scale;
  const vec rest = exp_parts(x, &scale);
  return __builtin_expect(all((bits)(vector_abs(x) < SPLAT(${expLimit}))), 1) ? scale + scale * rest : library_exp(x);
}
INLINE vec vector_expm1(vec x) {
  vec scale;
  const vec rest = exp_parts(x, &scale);
  return __builtin_expect(all((bits)(vector_abs(x) < SPLAT(${expLimit}))), 1) ? (scale - SPLAT(1)) + scale * rest : library_expm1(x);
}
/* With e = exp |x| - 1, which keeps the digits of a small x: sinh |x| = (e + e/(1 + e))/2, and cosh x is exp -|x| more. */
INLINE vec growth_parts(vec x, vec *inverse) {
  vec scale;
  const vec rest = exp_parts(vector_abs(x), &scale), e = (scale - SPLAT(1)) + scale * rest;
  *inverse = SPLAT(1) / (SPLAT(1) + e);
  return SPLAT(0.5) * (e + e * *inverse);
}
${Object.entries({ sinh: '(vec)((bits)size ^ ((bits)x & SIGN_BIT))', cosh: 'size + inverse' })
  .map(
    ([name, result]) => `INLINE vec vector_${name}(vec x) {
  vec inverse;
  const vec size = growth_parts(x, &inverse);
  return __builtin_expect(all((bits)(vector_abs(x) < SPLAT(${expLimit}))), 1) ? ${result} : library_${name}(x);
}`,
  )
  .join('\n')}
/* atan |x| = atan t + 0, pi/4 or pi/2, with t = |x|, (|x| - 1)/(|x| + 1) or -1/|x|, whichever is least. */
INLINE vec vector_atan(vec x) {
  const vec a = vector_abs(x), one = SPLAT(1);
  const bits low = (bits)(a < SPLAT(${Math.SQRT2 - 1})), high = (bits)(a > SPLAT(${Math.SQRT2 + 1}));
  const vec t = choose(low, a, choose(high, -one, a - one)) / choose(low, one, choose(high, a, a + one)), z = t * t;
  const vec rest = t + t * z * ${series('z', terms.atanTerms, (index) => (-1) ** (index + 1) / (2 * index + 3))};
  const vec base = choose(low, SPLAT(0), choose(high, SPLAT(${Math.PI / 2}), SPLAT(${Math.PI / 4})));
  return (vec)((bits)(base + rest) ^ ((bits)x & SIGN_BIT));
}
/* With e = exp(-2|x|): tanh |x| = (1 - e)/(1 + e), and sech^2 x = 4e/(1 + e)^2. The compiler shares their work. */
INLINE vec decay_parts(vec x, vec *scale) {
  const vec exponent = SPLAT(-2) * vector_abs(x);
  return exp_parts(choose((bits)(exponent < SPLAT(-${expLimit})), SPLAT(-${expLimit}), exponent), scale);
}
INLINE vec vector_tanh(vec x) {
  vec scale;
  const vec rest = decay_parts(x, &scale), inverse = SPLAT(1) / (SPLAT(1) + (scale + scale * rest));
  return (vec)((bits)(((SPLAT(1) - scale) - scale * rest) * inverse) ^ ((bits)x & SIGN_BIT));
}
INLINE vec vector_sech2(vec x) {
  vec scale;
  const vec rest = decay_parts(x, &scale), inverse = SPLAT(1) / (SPLAT(1) + (scale + scale * rest));
  return SPLAT(4) * (scale + scale * rest) * inverse * inverse;
}
/* x = 2^k·m with m between 1/sqrt 2 and sqrt 2; ln m = 2·atanh s, with s = (m - 1)/(m + 1). */
INLINE vec vector_log(vec x) {
  const bits exponent = ((bits)x + ((bits)SPLAT(1) - (bits)SPLAT(${Math.SQRT1_2}))) >> ${mantissa};
  const vec k = (vec)(exponent | (bits)ROUNDER) - (ROUNDER + SPLAT(${bias}));
  const vec f = (vec)((bits)x - ((exponent - ${bias}) << ${mantissa})) - SPLAT(1), s = f / (SPLAT(2) + f), z = s * s;
  const vec tail = z * ${series('z', terms.logTerms, (index) => 2 / (2 * index + 3))};
  const vec result = k * SPLAT(${ln2[0].toExponential()}) + (f - (s * (f - tail) - k * SPLAT(${ln2[1].toExponential()})));
  return __builtin_expect(all((bits)(x >= SPLAT(0x1p-${bias - 1})) & (bits)(x < SPLAT(0x1p${bias}))), 1) ? result : library_log(x);
}
/* sin(x + turns·pi/2), from r = x - k·pi/2 with |r| <= pi/4. */
INLINE vec turned_sine(vec x, int turns) {
  const vec shifted = x * SPLAT(${2 / Math.PI}) + ROUNDER, k = shifted - ROUNDER;
  const vec r = ${reduced(splitConstant(HALF_PI, keptBits))}, z = r * r;
  const vec sine = r + r * z * ${series('z', terms.sinTerms, (index) => (-1) ** (index + 1) / factorial(2 * index + 3))};
  const vec cosine = SPLAT(1) + z * (SPLAT(-0.5) + z * ${series('z', terms.cosTerms, (index) => (-1) ** index / factorial(2 * index + 4))});
  const bits quadrant = (bits)shifted + turns;
  return (vec)((bits)choose(-(quadrant & 1), cosine, sine) ^ ((quadrant & 2) << ${precision - 2}));
}
${['sin', 'cos']
  .map(
    (name, turns) => `INLINE vec vector_${name}(vec x) {
  const vec result = turned_sine(x, ${turns});
  return __builtin_expect(all((bits)(vector_abs(x) < SPLAT(${angleLimit}))), 1) ? result : library_${name}(x);
}`,
  )
  .join('\n')}
${vectorRecipes(used, precision, cBinary)}
${vectorTables(used, lanes)}`;
}
