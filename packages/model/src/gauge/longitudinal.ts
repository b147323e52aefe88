// Adds the gradient of a potential ψ to E, so that its divergence is the charge.
import { expr, InputError, releaseArray } from '@viola-sim/core';
import type { Expr, Fields, Fourier, Kernel, KernelProgram, Kernels } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { dot } from '../links.js';
import type { GaugeSector } from './charges.js';
import type { GaugeField } from './group.js';

const { add, field, multiply, parameter, subtract } = expr;

/** Conjugate gradients end at this share of the first error, or after so many rounds for each site along an axis. */
const TOLERANCE = 1e-14;
const ROUNDS_PER_SITE = 200;

export interface SolverServices {
  readonly fields: Fields;
  readonly kernels: Kernels;
  readonly fourier: Fourier;
}

/** Lends `use` some lists of arrays by colour, and a way to compile programs that name them. */
async function withArrays(
  lists: number,
  { momenta: [colours] }: GaugeField,
  { fields, kernels }: SolverServices,
  use: (names: string[][], compile: (program: KernelProgram) => Kernel, arrays: Arrays) => Promise<void>,
): Promise<void> {
  const names = Array.from({ length: lists }, (_, list) => colours.map((__, colour) => `gauss ${list} ${colour}`));
  const arrays: Arrays = Object.fromEntries(names.flat().map((name) => [name, fields.scratch({ precision: 64 })]));
  const compiled: Kernel[] = [];
  const compile = (program: KernelProgram): Kernel =>
    compiled[compiled.push(kernels.compile({ ...program, precision: 64 }, { arrays })) - 1];
  try {
    await use(names, compile, arrays);
  } finally {
    for (const kernel of compiled) kernel.dispose();
    for (const { data } of Object.values(arrays)) releaseArray(data);
  }
}
type Arrays = Record<string, ReturnType<Fields['scratch']>>;

const valuesIn = (names: readonly string[]): Expr[] => names.map((name) => field(name));
const assigned = (names: readonly string[], value: (colour: number) => Expr): Record<string, Expr> =>
  Object.fromEntries(names.map((name, colour) => [name, value(colour)]));

function gradientOf(psi: readonly Expr[], group: GaugeField, { mesh }: GaugeSector): Expr[][] {
  return mesh.axes.map((axis) =>
    group.carried(psi, axis, 1).map((next, colour) => multiply(1 / mesh.spacing[axis], subtract(next, psi[colour]))),
  );
}

function lessGradient(psi: readonly string[], group: GaugeField, sector: GaugeSector): KernelProgram {
  const slopes = gradientOf(valuesIn(psi), group, sector).flat();
  const names = group.momenta.flat();
  return { assign: assigned(names, (index) => subtract(field(names[index]), slopes[index])) };
}

/** For links that carry the algebra unchanged: those of a U(1), and those that are 1. */
export function solveByFourier(group: GaugeField, sector: GaugeSector, services: SolverServices): Promise<void> {
  return withArrays(1, group, services, async ([psi], compile, arrays) => {
    const errors = sector.gauss(group);
    const [find, mend] = [{ assign: assigned(psi, (colour) => errors[colour]) }, lessGradient(psi, group, sector)].map(
      compile,
    );
    // The second round takes out the first one's rounding, which the longest waves magnify.
    for (let round = 0; round < 2; round++) {
      await find.sweep();
      for (const name of psi) await services.fourier.solvePoisson(arrays[name], arrays[name]);
      await mend.sweep();
    }
  });
}

export function solveByGradients(
  group: GaugeField,
  sector: GaugeSector,
  scale: Expr,
  services: SolverServices,
): Promise<void> {
  return withArrays(4, group, services, async (names, compile) => {
    const [[R, P, Q, PSI], [r, p, q, psi]] = [names, names.map(valuesIn)];
    const [errors, image] = [sector.gauss(group), sector.divergence(group, gradientOf(p, group, sector))];
    const step = parameter('step');
    const stepped = r.map((value, colour) => subtract(value, multiply(step, q[colour])));
    const begin = compile({
      assign: assigned(R, (colour) => errors[colour]),
      means: { first: dot(errors, errors), scale },
    });
    const turn = compile({
      stages: [
        { assign: assigned(P, (colour) => add(r[colour], multiply(step, p[colour]))) },
        { assign: assigned(Q, (colour) => image[colour]), means: { curvature: dot(p, image) } },
      ],
    });
    const descend = compile({
      assign: {
        ...assigned(PSI, (colour) => add(psi[colour], multiply(step, p[colour]))),
        ...assigned(R, (colour) => stepped[colour]),
      },
      means: { next: dot(stepped, stepped) },
    });
    const { first, scale: terms } = await begin.sweep();
    const most = ROUNDS_PER_SITE * Math.max(...sector.mesh.size);
    let [square, last] = [first, Infinity];
    for (let round = 0; !(square <= TOLERANCE ** 2 * terms); round++) {
      if (round === most || !(square < first / TOLERANCE))
        throw new InputError(
          `No electric field of ${group.name} fits these charges and links: the error went from ${formatNumber(Math.sqrt(first), 2)} to ${formatNumber(Math.sqrt(square), 2)}. The box may hold a net charge.`,
        );
      const { curvature } = await turn.sweep({ step: square / last });
      last = square;
      ({ next: square } = await descend.sweep({ step: square / curvature }));
    }
    await compile(lessGradient(PSI, group, sector)).sweep();
  });
}
