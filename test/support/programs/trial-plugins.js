// Sweeps programs that a config lists as plain data, and leaves each rank's fields and results in the run's folder.
import { writeFileSync } from 'node:fs';
import { defineBoundary, defineMethod, expr, Fields, Kernels, Mesh, RunFolder, z } from 'viola-sim';
import { FIELDS, firstValue, PARAMETERS, slantedGhost } from './interpreter.js';

const { add, multiply } = expr;

const trial = defineMethod({
  type: 'trial',
  options: z.object({ programs: z.string(), ghosts: z.int() }),
  inject: { fields: Fields, kernels: Kernels, mesh: Mesh, folder: RunFolder },
  fields: ({ ghosts }) => ({ provides: FIELDS.map((name) => ({ name, ghosts })), onDemand: true }),
  create({ programs }, { fields, kernels, mesh, folder }) {
    const compiled = JSON.parse(programs).map((stages) => kernels.compile({ stages }));
    const { origin } = mesh.block;
    async function outcomeOf(kernel) {
      for (const name of FIELDS) {
        const view = fields.view(name);
        view.forEach((_, iz, iy, ix) =>
          view.set(iz, iy, ix, firstValue(name, [origin[0] + ix, origin[1] + iy, origin[2] + iz])),
        );
      }
      // The second sweep meets whatever the first has left in scratch and in the halos.
      await kernel.sweep(PARAMETERS);
      const results = await kernel.sweep(PARAMETERS);
      await fields.fetch(FIELDS);
      const values = Object.fromEntries(FIELDS.map((name) => [name, []]));
      for (const name of FIELDS) fields.readonlyView(name).forEach((value) => values[name].push(value));
      return { results, values };
    }
    return {
      timeStep: () => 1,
      async advance() {
        const outcomes = [];
        for (const kernel of compiled) outcomes.push(await outcomeOf(kernel));
        const first = String(origin[mesh.dimensions - 1]).padStart(6, '0');
        writeFileSync(`${folder.path}/block-${first}`, JSON.stringify(outcomes));
      },
    };
  },
});

const slanted = defineBoundary({
  type: 'slanted',
  create: () => ({
    formula: (_, { mirror, edge, position, layer }) =>
      add(
        multiply(0.5, mirror),
        multiply(-0.25, edge, add(1, layer)),
        ...position.map((at, axis) => multiply(0.1 * (1 + axis), at)),
      ),
  }),
});

const slantedOnHost = defineBoundary({
  type: 'slanted-on-host',
  create: () => ({
    rule:
      () =>
      (mirror, edge, { position, layer }) =>
        slantedGhost(mirror, edge, position, layer),
  }),
});

export default [trial, slanted, slantedOnHost];
