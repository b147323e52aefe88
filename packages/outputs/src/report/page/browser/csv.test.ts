import { expect, test } from 'vitest';
import { csvOf } from './csv.js';

test('a saved figure shows a spreadsheet no formula', () => {
  const series = [{ name: '@a,b', x: [0], y: [-1] }];
  const figure = { title: '', x: { label: 'time' }, y: { label: '=1+1' }, series };
  expect(csvOf(figure, 0)).toBe(`curve,time,'=1+1\n"'@a,b",0,-1\n`);
});
