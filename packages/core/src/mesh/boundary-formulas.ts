// A boundary's formula, as kernels compile it, and as a rule for the ghost zones that views show.
import { differentiate } from '@viola-sim/kernels/formula/differentiate';
import { add, constant, field, multiply, subtract, toExpr } from '@viola-sim/kernels/formula/expr';
import type { Expr } from '@viola-sim/kernels/formula/expr';
import { simplify } from '@viola-sim/kernels/formula/simplify';
import { evaluator, fieldsOf, substitute } from '@viola-sim/kernels/formula/walk';
import type { Values } from '@viola-sim/kernels/formula/walk';
import { GHOST_INPUTS } from '@viola-sim/kernels/program/lower';
import type { Boundary, BoundaryFace } from '../plugin/contracts.js';

const INSIDE = ['mirror', 'edge'];

/** In the fields of GHOST_INPUTS. `linear` leaves out what the boundary adds to a field of zeros. */
export function ghostFormula(boundary: Boundary, face: BoundaryFace, linear = false): Expr {
  const [mirror, edge, x, y, z, layer] = GHOST_INPUTS.map((name) => field(name));
  const written = toExpr(boundary.formula?.(face, { mirror, edge, position: [x, y, z], layer }) as Expr);
  const formula = substitute(written, (leaf) => (leaf.kind === 'coordinate' ? [x, y, z][leaf.axis] : undefined));
  if (!linear) return formula;
  const slopes = INSIDE.map((name) => simplify(differentiate(formula, name)));
  // A large constant that is added and taken off again would round a small correction away.
  if (!slopes.flatMap(fieldsOf).some((name) => INSIDE.includes(name)))
    return simplify(add(multiply(slopes[0], mirror), multiply(slopes[1], edge)));
  const ofZeros = substitute(formula, (leaf) =>
    leaf.kind === 'field' && INSIDE.includes(leaf.name) ? constant(0) : undefined,
  );
  return simplify(subtract(formula, ofZeros));
}

/** Gives a boundary that has only a formula the rule that follows from it. `parameters` are the clock's variables. */
export function withRule(boundary: Boundary, parameters: () => Values): Boundary {
  if (boundary.rule || !boundary.formula) return boundary;
  return {
    formula: boundary.formula.bind(boundary),
    rule(face) {
      const valueAt = evaluator(ghostFormula(boundary, face));
      const values: Record<string, number> = { ...parameters() };
      return (mirror, edge, { position: [x, y, z], layer }) =>
        valueAt(Object.assign(values, { mirror, edge, x, y, z, layer }));
    },
  };
}
