import { literal, WGSL_TYPES } from './numbers.js';

type Kind = 'single' | 'pair';

function factorial(n: number): number {
  return n < 2 ? 1 : n * factorial(n - 1);
}

/**
 * The function `name`: Σ coefficient(n)·xⁿ by Horner's rule, for |x| up to `bound` and a first coefficient of 1. It
 * stops where the terms fall below rounding, and takes those that 32 bits can serve in 32 bits.
 */
function series(kind: Kind, name: string, bound: number, coefficient: (n: number) => number): string {
  const termsAbove = (size: number): number => {
    let count = 0;
    while (Math.abs(coefficient(count)) * bound ** count > size) count++;
    return count;
  };
  const [all, precise] = kind === 'pair' ? [termsAbove(2 ** -51), termsAbove(2 ** -26)] : [termsAbove(2 ** -27), 0];
  let tail = literal('single', coefficient(all - 1));
  for (let n = all - 2; n >= precise; n--) tail = `(${literal('single', coefficient(n))} + head * ${tail})`;
  const steps = Array.from(
    { length: precise },
    (_, done) => `sum = pair_add(${literal('pair', coefficient(precise - 1 - done))}, pair_multiply(x, sum));`,
  );
  return `fn ${kind}_${name}(x: ${WGSL_TYPES[kind]}) -> ${WGSL_TYPES[kind]} {
  let head = ${kind}_head(x);
  var sum = ${kind}_of(${tail});
  ${steps.join('\n  ')}
  return sum;
}`;
}

/**
 * The elementary functions to full precision: WGSL promises its own sin and cos to 2⁻¹¹ only. `$` stands for the kind
 * of number. A `shift` is a power of two that is kept apart from a number, which could not hold it.
 */
export function elementaryFunctions(kind: Kind): string {
  const one = literal(kind, 1);
  const ln2 = literal('pair', Math.LN2);
  const template = /* wgsl */ `
${series(kind, 'expSeries', 0.36, (n) => 1 / factorial(n + 1))}
${series(kind, 'logSeries', 0.03, (n) => 1 / (2 * n + 1))}
${series(kind, 'sinSeries', 0.64, (n) => (-1) ** n / factorial(2 * n + 1))}
${series(kind, 'cosSeries', 0.64, (n) => (-1) ** n / factorial(2 * n))}

fn $abs(x: Real) -> Real { return select(x, -x, $head(x) < 0.0); }
fn $sign(x: Real) -> Real { return $of(sign($head(x))); }
fn $vanishes(x: Real) -> bool { return exponentOf($head(x)) == -127; }
fn $inRange(x: Real) -> Real { return $of(f32(!$vanishes(x) & isFiniteFloat($head(x)))); }
fn $ifZero(test: Real, x: Real) -> Real { return select(Real(), x, $vanishes(test)); }
fn $unlessZero(test: Real, x: Real) -> Real { return select(x, Real(), $vanishes(test)); }
fn $atLeast(a: Real, b: Real) -> Real {
  let p = $toPair(a);
  let q = $toPair(b);
  let holds = f32((p.x > q.x) | ((p.x == q.x) & (p.y >= q.y)));
  return $of(select(holds, notANumber(), isNotANumber(p.x) | isNotANumber(q.x)));
}
fn $below(a: Real, b: Real) -> Real { return $of(1.0 - $head($atLeast(a, b))); }
fn $when(condition: Real, x: Real) -> Real {
  return select(select(x, Real(), $vanishes(condition)), condition, isNotANumber($head(condition)));
}
fn $floor(x: Real) -> Real {
  let parts = $toPair(x);
  let whole = floor(parts);
  return $fromPair(renormalise(whole.x, select(0.0, whole.y, whole.x == parts.x)));
}
fn $withSignOf(x: Real, other: Real) -> Real { return select(x, -x, $head(other) < 0.0); }

// exp(x) = (1 + fraction)·2^exponent
struct $Exponential { fraction: Real, exponent: f32 }
fn $exponential(given: Real) -> $Exponential {
  let x = select(given, $withSignOf($of(1e5), given), abs($head(given)) > 1e5);
  let exponent = round($head(x) * ${literal('single', Math.LOG2E)});
  let rest = $fromPair(pair_subtract($toPair(x), pair_multiply(pair_of(exponent), ${ln2})));
  return $Exponential($multiply(rest, $expSeries(rest)), exponent);
}
fn $exp(x: Real, shift: f32) -> Real {
  let parts = $exponential(x);
  return $add(${one}, parts.fraction) * powerOfTwo(parts.exponent - shift);
}
fn $expm1(x: Real) -> Real {
  let parts = $exponential(x);
  let scale = powerOfTwo(parts.exponent);
  return $add(parts.fraction * scale, $subtract($of(scale), ${one}));
}
fn $log(x: Real, shift: f32) -> Real {
  let exponent = f32(exponentOf($head(x) * ${literal('single', Math.SQRT2)}));
  let near1 = x * powerOfTwo(-exponent);
  let ratio = $divide($subtract(near1, ${one}), $add(near1, ${one}));
  let rest = $multiply(ratio * 2.0, $logSeries($multiply(ratio, ratio)));
  let result = $add($multiply($of(exponent + shift), $fromPair(${ln2})), rest);
  return select(result, $of(notANumber()), $head(x) <= 0.0);
}
// What |x|^y must be multiplied by to give x^y.
fn $signOfPower(x: Real, y: Real) -> f32 {
  let whole = round($head(y));
  let ofNegative = select(notANumber(), 1.0 - 2.0 * f32(i32(whole) & 1), all($toPair(y) == vec2f(whole, 0.0)));
  return select(1.0, ofNegative, $head(x) < 0.0);
}
fn $power(x: Real, shiftOfX: f32, y: Real, shift: f32) -> Real {
  let exponent = pair_multiply($toPair(y), pair_log($toPair($abs(x)), shiftOfX));
  let result = $fromPair(pair_exp(exponent, shift)) * $signOfPower(x, y);
  let ofZero = select(select(notANumber(), 0.0, $head(y) > 0.0), powerOfTwo(-shift), $head(y) == 0.0);
  return select(result, $of(ofZero), $head(x) == 0.0);
}

struct $Circle { sine: Real, cosine: Real }
fn $circle(x: Real) -> $Circle {
  // The second pass takes off the quarter turns that 24 bits could not count.
  var angle = $toPair(x);
  var quadrant = 0u;
  for (var attempt = 0; attempt < 2; attempt++) {
    let turns = round(angle.x * ${literal('single', 2 / Math.PI)});
    angle = pair_subtract(angle, pair_multiply(pair_of(turns), ${literal('pair', Math.PI / 2)}));
    quadrant += u32(turns - opaque(4.0 * floor(turns * 0.25)));
  }
  let rest = $fromPair(angle);
  let square = $multiply(rest, rest);
  let sine = $multiply(rest, $sinSeries(square));
  let cosine = $cosSeries(square);
  let isOdd = (quadrant & 1u) != 0u;
  let side = 1.0 - f32(quadrant & 2u);
  return $Circle(select(sine, cosine, isOdd) * side, select(cosine, -sine, isOdd) * side);
}
fn $sin(x: Real) -> Real { return $circle(x).sine; }
fn $cos(x: Real) -> Real { return $circle(x).cosine; }
fn $tan(x: Real) -> Real {
  let point = $circle(x);
  return $divide(point.sine, point.cosine);
}
// WGSL's own value, and the series of the small angle that is left.
fn $atan(x: Real) -> Real {
  let first = $of(atan($head(x)));
  let point = $circle(first);
  let rest = $divide($subtract($multiply(x, point.cosine), point.sine), $add(point.cosine, $multiply(x, point.sine)));
  let head = $head(rest);
  return $add(first, $subtract(rest, $of(head * head * head / 3.0)));
}

fn $tanh(x: Real) -> Real {
  let decay = $expm1($abs(x) * -2.0);
  return $withSignOf($divide(-decay, $add(decay, $of(2.0))), x);
}
fn $sech2(x: Real) -> Real {
  let decay = $exp($abs(x) * -2.0, 0.0);
  let sum = $add(${one}, decay);
  return $divide(decay * 4.0, $multiply(sum, sum));
}
`;
  return template.replaceAll('$', `${kind}_`).replaceAll('Real', WGSL_TYPES[kind]);
}
