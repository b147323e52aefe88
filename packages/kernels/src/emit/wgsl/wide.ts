import { literal } from './numbers.js';

/** Below 2⁻³⁰ these equal their argument, which a pair might not hold. */
const LINEAR_NEAR_ZERO = ['sin', 'tan', 'atan', 'tanh'];

/** Pairs with an exponent of their own: for the background, the sums and the outputs, whose range nothing bounds. */
export const WIDE = /* wgsl */ `
fn wide_of(x: vec2f, shift: f32) -> vec3f {
  let exponent = f32(min(exponentOf(x.x), 126));
  return select(vec3f(x * powerOfTwo(-exponent), exponent + shift), ${literal('wide', 0)}, exponent == -127.0);
}
fn wide_toPair(x: vec3f, shift: f32) -> vec2f { return x.xy * powerOfTwo(x.z - shift); }
fn wide_add(a: vec3f, b: vec3f) -> vec3f {
  let shift = max(a.z, b.z);
  return wide_of(pair_add(wide_toPair(a, shift), wide_toPair(b, shift)), shift);
}
fn wide_subtract(a: vec3f, b: vec3f) -> vec3f { return wide_add(a, vec3f(-b.xy, b.z)); }
fn wide_multiply(a: vec3f, b: vec3f) -> vec3f { return wide_of(pair_multiply(a.xy, b.xy), a.z + b.z); }
fn wide_divide(a: vec3f, b: vec3f) -> vec3f { return wide_of(pair_divide(a.xy, b.xy), a.z - b.z); }
fn wide_sqrt(x: vec3f) -> vec3f {
  let half = floor(x.z * 0.5);
  return wide_of(pair_sqrt(wide_toPair(x, 2.0 * half)), half);
}
fn wide_stored(x: vec3f) -> vec3f { return vec3f(pair_stored(x.xy), x.z); }
fn wide_abs(x: vec3f) -> vec3f { return vec3f(pair_abs(x.xy), x.z); }
fn wide_sign(x: vec3f) -> vec3f { return wide_of(pair_sign(x.xy), 0.0); }
// These keep to the range of 64 bits, as the host does.
fn wide_vanishes(x: vec3f) -> bool { return (x.z < -1022.0) & isFiniteFloat(x.x); }
fn wide_inRange(x: vec3f) -> vec3f { return wide_of(vec2f(f32((abs(x.z) <= 1022.0) & isFiniteFloat(x.x)), 0.0), 0.0); }
fn wide_ifZero(test: vec3f, x: vec3f) -> vec3f { return select(${literal('wide', 0)}, x, wide_vanishes(test)); }
fn wide_unlessZero(test: vec3f, x: vec3f) -> vec3f { return select(x, ${literal('wide', 0)}, wide_vanishes(test)); }
fn wide_atLeast(a: vec3f, b: vec3f) -> vec3f { return wide_of(pair_atLeast(wide_subtract(a, b).xy, vec2f()), 0.0); }
fn wide_below(a: vec3f, b: vec3f) -> vec3f { return wide_of(pair_below(wide_subtract(a, b).xy, vec2f()), 0.0); }
fn wide_when(condition: vec3f, x: vec3f) -> vec3f {
  return select(select(x, ${literal('wide', 0)}, exponentOf(condition.x) == -127), condition, isNotANumber(condition.x));
}
// A tiny number keeps its sign, and a huge one is whole.
fn wide_floor(x: vec3f) -> vec3f {
  return select(wide_of(pair_floor(x.xy * powerOfTwo(clamp(x.z, -8.0, 100.0))), 0.0), x, x.z > 100.0);
}
fn wide_computedAs(plain: vec3f, x: vec3f) -> vec3f { return x; }
// An argument beyond the range of a pair counts as 2¹⁰⁰, where every function has long reached its limit or has none.
fn wide_argument(x: vec3f) -> vec2f { return wide_toPair(x, max(0.0, x.z - 100.0)); }
fn wide_exp(x: vec3f) -> vec3f {
  let parts = pair_exponential(wide_argument(x));
  return wide_of(pair_add(vec2f(1.0, 0.0), parts.fraction), parts.exponent);
}
fn wide_expm1(x: vec3f) -> vec3f {
  let small = select(wide_of(pair_expm1(wide_argument(x)), 0.0), x, x.z < -60.0);
  return select(wide_subtract(wide_exp(x), ${literal('wide', 1)}), small, x.z < 0.0);
}
fn wide_log(x: vec3f) -> vec3f { return wide_of(pair_log(x.xy, x.z), 0.0); }
fn wide_power(x: vec3f, y: vec3f) -> vec3f {
  let shift = select(clamp(round(wide_argument(y).x * (x.z + 0.5)), -1e5, 1e5), 0.0, x.x == 0.0);
  return wide_of(pair_power(x.xy, x.z, wide_argument(y), shift), shift);
}
${LINEAR_NEAR_ZERO.map(
  (name) =>
    `fn wide_${name}(x: vec3f) -> vec3f { return select(wide_of(pair_${name}(wide_argument(x)), 0.0), x, x.z < -30.0); }`,
).join('\n')}
fn wide_cos(x: vec3f) -> vec3f { return wide_of(pair_cos(wide_argument(x)), 0.0); }
fn wide_cosh(x: vec3f) -> vec3f {
  let half = wide_exp(wide_abs(x)) - vec3f(0.0, 0.0, 1.0);
  return wide_add(half, wide_divide(${literal('wide', 0.25)}, half));
}
fn wide_sinh(x: vec3f) -> vec3f { return wide_multiply(wide_tanh(x), wide_cosh(x)); }
fn wide_sech2(x: vec3f) -> vec3f {
  let root = wide_cosh(x);
  return wide_divide(${literal('wide', 1)}, wide_multiply(root, root));
}
`;
