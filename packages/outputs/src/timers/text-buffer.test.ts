import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { TextBuffer } from './text-buffer.js';

test('text, whole numbers and times come out as strings would print them', () => {
  const text = new TextBuffer();
  const parts = [fc.string({ unit: 'grapheme', size: 'medium' }), fc.maxSafeNat(), fc.nat(2e6), fc.nat(999_999_999)];
  fc.assert(
    fc.property(fc.tuple(...parts), ([name, count, whole, nanoseconds]) => {
      const time = whole + nanoseconds === 0 ? '0' : `${whole}.${String(nanoseconds).padStart(9, '0')}`;
      expect(text.add(name).integer(count).seconds(Number(time)).take()).toBe(`${name} ${count} ${time}`);
    }),
    { seed: 1, numRuns: 300, examples: [[['', 0, 0, 0]], [['φ', 1000, 10, 1]]] },
  );
});
