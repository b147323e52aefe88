import { defineService, expr, Fields, Fourier, Ghosts, InputError, Kernels, Log, Mesh, token } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Pair } from '../dynamics.js';
import { dot } from '../links.js';
import { measureOnce } from '../means.js';
import { linkName } from './group.js';
import type { GaugeField } from './group.js';
import { solveByFourier, solveByGradients } from './longitudinal.js';
import { removeNetCharge } from './net-charge.js';
import { constraintOf } from './observables.js';
import { Sector } from './sector.js';
import { linkOf } from './su2.js';

const { field, multiply, subtract } = expr;

/** Chance leaves a net charge of about 1/√sites of the momenta. One that is more than both of these was meant. */
const LARGEST_QUIET = { share: 0.05, chances: 5 };

/** For Initial plugins, in a model that may have gauge fields. */
export interface GaussLaw {
  readonly hasGaugeFields: boolean;
  /** Each U(1), with its arrays by axis and its mass². */
  readonly abelian: readonly { readonly pairs: readonly Pair[]; readonly mass: Expr }[];
  readonly workMemory: number;
  /**
   * Takes the net charge out of the scalars' momenta, and gives E the divergence that the law asks for. `change` comes
   * first, and while it runs the gauge fields' momenta are their electric fields, even beside an axion.
   */
  impose(change?: () => Promise<void>): Promise<void>;
}
export const GaussLaw = token<GaussLaw>('GaussLaw');

export const gaussLawService = defineService({
  token: GaussLaw,
  inject: {
    sector: Sector,
    mesh: Mesh,
    fields: Fields,
    ghosts: Ghosts,
    kernels: Kernels,
    fourier: Fourier,
    log: Log,
  },
  create(services) {
    const { sector, mesh, ghosts, kernels, fourier, log } = services;
    const { groups } = sector;

    /** Takes off, or with −1 puts back, what a canonical momentum has beyond E. */
    async function shiftMomenta(sign: 1 | -1): Promise<void> {
      const shifted = groups.flatMap((group) =>
        mesh.axes.flatMap((axis) => {
          const [[name], offset] = [group.momenta[axis], group.electric(axis, expr.constant(0))];
          return offset.kind === 'constant' ? [] : [[name, subtract(field(name), multiply(-sign, offset))] as const];
        }),
      );
      if (shifted.length === 0) return;
      const kernel = kernels.compile({ precision: 64, assign: Object.fromEntries(shifted) });
      await kernel.sweep();
      kernel.dispose();
    }

    async function isFlat({ name, isAbelian }: GaugeField): Promise<boolean> {
      if (isAbelian) return true;
      const turns = mesh.axes.flatMap((axis) => linkOf(name, axis).slice(1));
      const [square] = await measureOnce(kernels, [dot(turns, turns)]);
      return square === 0;
    }

    return {
      hasGaugeFields: groups.length > 0,
      abelian: groups
        .filter(({ isAbelian }) => isAbelian)
        .map((group) => ({
          pairs: mesh.axes.map((axis) => ({ name: linkName(group.name, axis), momentum: group.momenta[axis][0] })),
          mass: sector.mass(group),
        })),
      get workMemory() {
        const arrays = Math.max(0, ...groups.map(({ momenta }) => momenta[0].length));
        return arrays && fourier.memoryFor(1) + mesh.block.size.reduce((bytes, sites) => bytes * sites, 8 * arrays);
      },
      async impose(change) {
        if (groups.length > 0 && ghosts.walls.length > 0) throw new InputError('Gauge fields need a periodic lattice.');
        await shiftMomenta(1);
        await change?.();
        await shiftMomenta(-1);
        const flat: GaugeField[] = [];
        for (const group of groups) if (await isFlat(group)) flat.push(group);
        const removed = await removeNetCharge(flat, sector, kernels);
        if (removed > Math.max(LARGEST_QUIET.share, LARGEST_QUIET.chances / Math.sqrt(mesh.sites)))
          log.warn(
            `A periodic box holds no net charge, so a part of ${formatNumber(100 * removed, 2)}% was taken out of the charged fields' momenta. Add an opposite charge to keep them.`,
            'gauss',
          );
        for (const group of groups) {
          if (flat.includes(group)) await solveByFourier(group, sector, services);
          else await solveByGradients(group, sector, constraintOf(group, sector).scale, services);
        }
      },
    };
  },
});
