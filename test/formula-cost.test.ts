import { defineInitial, expr, Formulas, testRun } from 'viola-sim';
import type { Expr } from 'viola-sim';
import { expect, test } from 'vitest';
import { expectRatio, firstTable, still } from './support/analysis.js';

const nested = (name: string, depth: number, inner: string) => `${name}(`.repeat(depth) + inner + ')'.repeat(depth);
const range = (count: number) => Array.from({ length: count }, (_, index) => index);

function nodesOf(node: Expr, found = new Set<Expr>()) {
  if (found.has(node)) return found;
  found.add(node);
  for (const operand of [node.left, node.right, node.argument]) if (operand) nodesOf(operand, found);
  return found;
}

async function parsed(text: string, rest: object = {}) {
  let formula!: Expr;
  const reader = defineInitial({
    type: 'reader',
    inject: { formulas: Formulas },
    create: (_, { formulas }) => ({ apply: () => void (formula = formulas.parse(text)) }),
  });
  await testRun(still({ initial: ['reader'], ...rest }), { plugins: [reader], threads: 1 });
  return formula;
}

test.each(['phi', 'sin(x + y) * z'])('seven nested Laplacians of %s share their parts', async (inner) => {
  expect(nodesOf(await parsed(nested('laplacian', 7, inner))).size).toBeLessThan(10_000);
});

test.each(['phi', 'cos(pi * x / 2)'])('and have the seventh power of the eigenvalue: %s', async (inner) => {
  const [row] = await firstTable(
    still({
      mesh: { size: [8, 8], length: 8 },
      set: { phi: 'cos(pi * x / 2)' },
      outputs: [{ type: 'expression', columns: { product: `phi * ${nested('laplacian', 7, inner)}` } }],
    }),
  );
  expectRatio(row.product, (-2) ** 7 / 2, 1e-9);
});

test('a formula too large to compile is refused', async () => {
  await expect(parsed(nested('laplacian', 40, 'phi'))).rejects.toThrow(/more than 50000 operations a site/);
});

test('derived fields that use each other twice cost no more than their text', async () => {
  const chain = (step: (last: string) => string, depth: number) => ({
    derived: Object.fromEntries(range(depth + 1).map((n) => [`d${n}`, n ? step(`d${n - 1}`) : 'phi'])),
  });
  const logistic = await parsed(
    'd60',
    chain((last) => `2 * ${last} * (1 - ${last})`, 60),
  );
  expect(nodesOf(logistic).size).toBeLessThan(200);
  expect(expr.evaluator(logistic)({ phi: 0.1 })).toBeCloseTo(0.5, 14);
  expect(
    nodesOf(
      await parsed(
        'd12',
        chain((last) => `ddx(${last}) + ddy(${last})`, 12),
      ),
    ).size,
  ).toBeLessThan(5000);
  await expect(
    parsed(
      'd9',
      chain((last) => nested('sin', 200, last), 9),
    ),
  ).rejects.toThrow(/1500 levels deep/);
});

test('the terms of a product of 24 fields are sorted without multiplying it out', async () => {
  const names = range(24).map((n) => `f${n}`);
  const [row] = await firstTable(
    still({
      mesh: { size: [2], length: 2 },
      model: {
        fields: Object.fromEntries(names.map((name) => [name, { value: 0.5 }])),
        potential: names.map((name) => `(1 + ${name}^2)`).join(' * '),
      },
      outputs: [{ type: 'particles', fields: ['f0', 'f23'] }],
    }),
  );
  const all = 1.25 ** 24;
  expectRatio(row.f0_energy_fraction, 0.25 / all);
  expectRatio(row.f23_energy_fraction, 0.25 / all);
  expectRatio(row.interaction_fraction, (all - 1 - 24 * 0.25) / all);
});

test.for([
  {
    name: 'pieces',
    text: (count: number) =>
      `${range(count)
        .map((n) => `phi < ${n} ? ${n} * phi^2 + sin(phi + ${n}) : `)
        .join('')}phi`,
    exact: 8 - Math.sin(7.5),
  },
  {
    name: 'arguments of max',
    text: (count: number) =>
      `max(${range(count)
        .map((n) => `(phi - ${n})^2 + ${n * n}`)
        .join(', ')})^1.5`,
    exact: 3 * Math.hypot(19.5, 23) + (3 * 19.5 ** 2) / Math.hypot(19.5, 23),
  },
])('twice as many $name make a curvature about twice as large', async ({ text, exact }) => {
  const curvatures: Expr[] = [];
  for (const count of [12, 24]) {
    const slope = expr.simplify(expr.differentiate(expr.simplify(await parsed(text(count))), 'phi'));
    curvatures.push(expr.simplify(expr.differentiate(slope, 'phi')));
  }
  expect(nodesOf(curvatures[1]).size / nodesOf(curvatures[0]).size).toBeLessThan(2.5);
  expectRatio(expr.evaluator(curvatures[1])({ phi: 3.5 }), exact, 1e-10);
});

test('a potential of 400 terms has derivatives in proportion', async () => {
  const terms = range(400).map((n) => `cos(${n + 1} * phi) / ${(n + 1) ** 2}`);
  const slope = expr.simplify(expr.differentiate(expr.simplify(await parsed(terms.join(' + '))), 'phi'));
  const curvature = expr.simplify(expr.differentiate(slope, 'phi'));
  expect(nodesOf(curvature).size).toBeLessThan(400 * 10);
  // Dirichlet's kernel.
  expectRatio(expr.evaluator(curvature)({ phi: 1 }), 0.5 - Math.sin(400.5) / (2 * Math.sin(0.5)), 1e-10);
});
