import { literal } from './numbers.js';

/**
 * Buffers hold 64-bit numbers as the host does, in IEEE form, with the low word first. So any value has room there,
 * and a copy needs no conversion. `shift` is the power of two by which the pair is divided.
 */
export const STORAGE = /* wgsl */ `
fn pair_unpack(bits: vec2u, shift: i32) -> vec2f {
  let biased = i32((bits.y >> 20u) & 0x7ffu);
  let exponent = biased - 896 - shift;
  let signBit = bits.y & 0x80000000u;
  // The high part is rounded to the nearest, and to even at a tie, as a sum would leave it.
  let rest = bits.x & 0x1fffffffu;
  let cut = (u32(exponent) << 23u) | ((bits.y & 0xfffffu) << 3u) | (bits.x >> 29u);
  let up = (rest + 0x0fffffffu + (cut & 1u)) >> 29u;
  let unit = bitcast<f32>(signBit | (u32(max(exponent - 23, 0)) << 23u));
  let pair = vec2f(bitcast<f32>(signBit | (cut + up)), opaque(f32(i32(rest - (up << 29u))) * ${literal('single', 2 ** -29)}) * unit);
  let inRange = select(pair, vec2f(), (exponent < 1) | (biased == 0));
  return select(inRange, vec2f(notANumber()), (exponent > 254) | (biased == 0x7ff));
}
fn pair_pack(x: vec2f, shift: i32) -> vec2u {
  let high = bitcast<u32>(x.x);
  let signBit = high & 0x80000000u;
  let exponent = exponentOf(x.x);
  let biased = exponent + shift + 1023;
  let low = opaque(bitcast<f32>(bitcast<u32>(x.y) ^ signBit) * powerOfTwo(f32(-exponent)));
  // Just below a power of two, the last place is half as large.
  let rest = i32(low * ${literal('single', 2 ** 52)}) * select(1, 2, (low < 0.0) & ((high & 0x7fffffu) == 0u));
  let lowWord = (high << 29u) + u32(rest);
  let borrow = u32((rest < 0) & (lowWord > (high << 29u)));
  let bits = vec2u(lowWord, signBit | (((u32(biased) << 20u) | ((high & 0x7fffffu) >> 3u)) - borrow));
  let inRange = select(bits, vec2u(0u, signBit), (exponent == -127) | (biased < 1));
  return select(select(inRange, vec2u(0u, signBit | 0x7ff00000u), biased > 0x7fe), vec2u(0u, 0x7ff80000u), exponent == 128);
}
fn wide_unpack(bits: vec2u) -> vec3f {
  let shift = i32((bits.y >> 20u) & 0x7ffu) - 1023;
  return wide_of(pair_unpack(bits, shift), f32(shift));
}
fn wide_pack(x: vec3f) -> vec2u { return pair_pack(x.xy, i32(x.z)); }
// A value that is not finite wins, and is never displaced.
fn wide_extreme(best: vec3f, x: vec3f, side: f32) -> vec3f {
  return select(best, x, isFiniteFloat(best.x) & (!isFiniteFloat(x.x) | (side * wide_subtract(x, best).x > 0.0)));
}
`;
