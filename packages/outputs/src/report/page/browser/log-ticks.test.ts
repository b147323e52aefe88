import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { logRangeOf, logTicks, soundRange } from './log-ticks.js';

const textOf = (label: string) => label.replaceAll(/<.*?>/g, '');
const valueOf = (label: string) =>
  Number(
    label
      .replace(/^10<sup>/, '1e')
      .replace('×10<sup>', 'e')
      .replace('</sup>', '')
      .replace('−', '-'),
  );

test('any range gets two or more short, true labels that lie inside it and apart', () => {
  const hundredths = (min: number, max: number) => fc.integer({ min: 100 * min, max: 100 * max }).map((n) => n / 100);
  const starts = fc.oneof(hundredths(-330, 310), hundredths(-5, 6));
  const spans = fc.oneof(hundredths(-17, 3), hundredths(-1, 1)).map((exponent) => 10 ** exponent);
  fc.assert(
    fc.property(starts, spans, fc.integer({ min: 160, max: 900 }), fc.boolean(), (from, span, pixels, isHorizontal) => {
      const range = soundRange([from, from + span]);
      const { values, labels, factor } = logTicks(range, pixels, isHorizontal);
      const places = values.map((value) => (pixels * (Math.log10(value) - range[0])) / (range[1] - range[0]));
      const sizes = labels.map((label) => (isHorizontal ? 9 * textOf(label).length : 22));
      expect(values.length).toBeGreaterThan(1);
      expect(labels.map((label) => valueOf(factor ? `${label}×${factor}` : label))).toEqual(values);
      expect(Math.max(...labels.map((label) => textOf(label).length))).toBeLessThanOrEqual(10);
      expect(places.filter((place) => !(place > -1e-3 && place < pixels + 1e-3))).toEqual([]);
      expect(places.slice(1).filter((place, at) => place - places[at] < (sizes[at] + sizes[at + 1]) / 2)).toEqual([]);
    }),
    { numRuns: 3000, seed: 1 },
  );
});

test.each([
  [
    [1e-3, 1],
    ['10−3', '10−2', '10−1', '100'],
  ],
  [
    [0.4, 13],
    ['0.5', '1', '2', '5', '10'],
  ],
  [
    [3.1e-9, 3.9e-9],
    ['3.2', '3.4', '3.6', '3.8'],
  ],
  [
    [0, NaN, 2, 2 + 4e-16],
    ['1', '2', '5'],
  ],
])('the labels for %j', (values, labels) => {
  expect(logTicks(logRangeOf(values), 300, true).labels.map(textOf)).toEqual(labels);
});
