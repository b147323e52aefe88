/**
 * Shader compilers may treat floats as real numbers, and turn (a + b) − a into b. Pairs live on that very difference,
 * so each rounding that matters passes through `opaque`, which flips no bits, by a mask that the compiler cannot know.
 * Every entry point must set `noBits` from a buffer.
 */
export const COMMON = /* wgsl */ `
var<private> noBits: u32;
fn opaque(x: f32) -> f32 { return bitcast<f32>(bitcast<u32>(x) ^ noBits); }
fn notANumber() -> f32 { return bitcast<f32>(0x7fc00000u ^ noBits); }
fn exponentOf(x: f32) -> i32 { return i32((bitcast<u32>(x) >> 23u) & 0xffu) - 127; }
fn isFiniteFloat(x: f32) -> bool { return exponentOf(x) < 128; }
fn isNotANumber(x: f32) -> bool { return (bitcast<u32>(x) & 0x7fffffffu) > 0x7f800000u; }
// Zero below the range of an f32, and infinite above it.
fn powerOfTwo(exponent: f32) -> f32 { return bitcast<f32>(u32(clamp(exponent, -127.0, 128.0) + 127.0) << 23u); }
`;

export const SINGLE = /* wgsl */ `
fn single_of(x: f32) -> f32 { return x; }
fn single_head(x: f32) -> f32 { return x; }
fn single_toPair(x: f32) -> vec2f { return vec2f(opaque(x), 0.0); }
fn single_fromPair(x: vec2f) -> f32 { return x.x; }
fn single_add(a: f32, b: f32) -> f32 { return a + b; }
fn single_subtract(a: f32, b: f32) -> f32 { return a - b; }
// Never fused with a sum, so that a formula has the same bits in every shader.
fn single_multiply(a: f32, b: f32) -> f32 { return opaque(a * b); }
fn single_divide(a: f32, b: f32) -> f32 { return a / b; }
fn single_sqrt(x: f32) -> f32 { return select(sqrt(x), notANumber(), x < 0.0); }
fn single_stored(x: f32) -> f32 { return opaque(x); }
`;

/** The exact error of a·b's rounding, `product`. WGSL's fma need not be fused, so the split form is the fallback. */
export const PRODUCT_ERRORS = /* wgsl */ `
fn fusedError(a: f32, b: f32, product: f32) -> f32 { return opaque(fma(a, b, -product)); }
fn upperHalf(x: f32) -> f32 { return bitcast<f32>(bitcast<u32>(x) & 0xfffff000u); }
fn splitError(a: f32, b: f32, product: f32) -> f32 {
  let aUpper = upperHalf(a);
  let bUpper = upperHalf(b);
  let aLower = opaque(a - aUpper);
  let bLower = opaque(b - bUpper);
  return opaque(opaque(opaque(opaque(aUpper * bUpper - product) + aUpper * bLower) + aLower * bUpper) + aLower * bLower);
}
`;

/** Dekker's and Knuth's error-free sums and products. A sum's error is 2⁻⁴⁷ of its terms, as their own rounding is. */
export function pairArithmetic(hasFusedMultiply: boolean): string {
  return /* wgsl */ `
fn pair_of(x: f32) -> vec2f { return vec2f(opaque(x), 0.0); }
fn pair_head(x: vec2f) -> f32 { return x.x; }
fn pair_toPair(x: vec2f) -> vec2f { return x; }
fn pair_fromPair(x: vec2f) -> vec2f { return x; }
fn renormalise(large: f32, small: f32) -> vec2f {
  let rest = opaque(small);
  let high = opaque(large + rest);
  return vec2f(high, opaque(rest - opaque(high - large)));
}
fn pair_add(a: vec2f, b: vec2f) -> vec2f {
  let sum = opaque(a.x + b.x);
  let fromB = opaque(sum - a.x);
  let error = opaque(opaque(a.x - opaque(sum - fromB)) + opaque(b.x - fromB));
  return renormalise(sum, error + opaque(a.y + b.y));
}
fn pair_subtract(a: vec2f, b: vec2f) -> vec2f { return pair_add(a, -b); }
fn pair_multiply(a: vec2f, b: vec2f) -> vec2f {
  let product = opaque(a.x * b.x);
  let error = ${hasFusedMultiply ? 'fusedError' : 'splitError'}(a.x, b.x, product);
  return renormalise(product, opaque(error + a.x * b.y) + a.y * b.x);
}
fn pair_divide(a: vec2f, b: vec2f) -> vec2f {
  let first = opaque(a.x / b.x);
  return renormalise(first, pair_subtract(a, pair_multiply(b, vec2f(first, 0.0))).x / b.x);
}
fn pair_sqrt(x: vec2f) -> vec2f {
  let first = pair_of(single_sqrt(x.x));
  let root = renormalise(first.x, pair_subtract(x, pair_multiply(first, first)).x / (2.0 * first.x));
  return select(root, vec2f(), x.x == 0.0);
}
// Cuts off what lies beyond the 53rd bit, so that the host's 64-bit floats hold every stored pair exactly.
fn pair_stored(x: vec2f) -> vec2f {
  let excess = exponentOf(x.x) - exponentOf(x.y) - 29;
  let low = bitcast<u32>(x.y) & (0xffffffffu << u32(clamp(excess, 0, 23)));
  return vec2f(x.x, bitcast<f32>(select(low, 0u, (excess > 23) | (exponentOf(x.y) == -127))));
}
`;
}
