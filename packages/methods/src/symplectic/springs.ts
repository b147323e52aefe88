// Levels are joined by one spring for each coarse face, so that a refined mesh has a Hamiltonian. J is the mean of the
// fine sites that touch the face, less the coarse site, and the spring's energy is area·J²/(2gΔ_fine).
import { expr } from '@viola-sim/core';
import type { Expr, Kernel, Kernels, Mesh } from '@viola-sim/core';
import type { Model } from '@viola-sim/model/public';
import { pairsOf, sourceKick } from '../stepping/forces.js';
import type { Pair } from '../stepping/forces.js';
import { subStepSweep } from './sweep.js';

const { add, divide, field, fineFaces, jump, multiply, parameter, power, subtract } = expr;

export interface LevelKernels {
  /** The drifts that a level is owed, and its kick. */
  readonly kick: Kernel;
  /** The names of its means, in order. */
  readonly means: readonly string[];
  /** f += owed·π. */
  readonly drift: Kernel;
  /** The waves' source. */
  readonly source?: Kernel;
  /** On the coarse side of the springs: the same drift; their push, after which the drift is owed again; and the shift. */
  readonly driftRim: Kernel;
  readonly push: Kernel;
  readonly shift: Kernel;
  /** The mean of Σπ². */
  readonly squares: Kernel;
}

export function levelKernels(model: Model, mesh: Mesh, kernels: Kernels, withWaves: boolean): LevelKernels {
  const { stages, closing } = subStepSweep(model, mesh, withWaves);
  const each = (entries: (pair: Pair) => [string, Expr][]): Record<string, Expr> =>
    Object.fromEntries(pairsOf(model, withWaves).flatMap(entries));
  const overFields = (term: (pair: Pair) => Expr): Expr => add(...model.fields.map(term));
  const pushed = ({ name, momentum }: Pair): Expr => add(field(momentum), multiply(parameter('stiffness'), jump(name)));
  const sources = (model.waves?.components ?? []).map(
    ({ momentum, axes }) => [momentum, add(field(momentum), sourceKick(model, mesh, axes))] as const,
  );
  return {
    kick: kernels.compile({ stages, interface: 'flux' }),
    means: stages.flatMap(({ means = {} }) => Object.keys(means)),
    drift: kernels.compile({ assign: closing.assign }),
    source: withWaves ? kernels.compile({ assign: Object.fromEntries(sources), interface: 'flux' }) : undefined,
    driftRim: kernels.compile({ assign: closing.assign, interface: 'rim' }),
    push: kernels.compile({
      interface: 'rim',
      assign: each((pair) => [
        [pair.momentum, pushed(pair)],
        [pair.name, subtract(field(pair.name), multiply(parameter('owed'), pushed(pair)))],
      ]),
      means: [
        overFields((pair) => subtract(power(pushed(pair), 2), power(field(pair.momentum), 2))),
        overFields(({ name }) => multiply(field(name), jump(name))),
      ],
    }),
    shift: kernels.compile({
      interface: 'rim',
      assign: each(({ name }) => [
        [
          name,
          add(
            field(name),
            divide(multiply(parameter('by'), jump(name)), add(1, multiply(parameter('back'), fineFaces()))),
          ),
        ],
      ]),
    }),
    squares: kernels.compile({ means: [overFields(({ momentum }) => power(field(momentum), 2))] }),
  };
}
