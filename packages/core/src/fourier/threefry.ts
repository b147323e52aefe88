import { THREEFRY } from '@viola-sim/kernels/emit/c/spectral/noise';

/**
 * Threefry-4×32 with 20 rounds (Salmon, Moraes, Dror and Shaw, SC11). The function that it returns writes the four
 * random words for a counter into `words`.
 */
export function threefry(
  key: readonly number[],
  words: Uint32Array,
): (c0: number, c1: number, c2: number, c3: number) => void {
  const keys = Int32Array.from({ length: 9 }, (_, index) =>
    index % 5 === 4 ? key.reduce((parity, word) => parity ^ word, THREEFRY.parity) : key[index % 5],
  );
  const rotations = Int32Array.from(THREEFRY.rotations);
  return (c0, c1, c2, c3) => {
    let a = (c0 + keys[0]) | 0;
    let b = (c1 + keys[1]) | 0;
    let c = (c2 + keys[2]) | 0;
    let d = (c3 + keys[3]) | 0;
    for (let group = 1; group <= 5; group++) {
      for (let at = group % 2 === 1 ? 0 : 8, end = at + 8; at < end; at += 4) {
        a = (a + b) | 0;
        b = ((b << rotations[at]) | (b >>> -rotations[at])) ^ a;
        c = (c + d) | 0;
        d = ((d << rotations[at + 1]) | (d >>> -rotations[at + 1])) ^ c;
        a = (a + d) | 0;
        d = ((d << rotations[at + 2]) | (d >>> -rotations[at + 2])) ^ a;
        c = (c + b) | 0;
        b = ((b << rotations[at + 3]) | (b >>> -rotations[at + 3])) ^ c;
      }
      a = (a + keys[group]) | 0;
      b = (b + keys[group + 1]) | 0;
      c = (c + keys[group + 2]) | 0;
      d = (d + keys[group + 3] + group) | 0;
    }
    words[0] = a;
    words[1] = b;
    words[2] = c;
    words[3] = d;
  };
}
