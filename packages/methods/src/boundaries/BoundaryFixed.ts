import { atKey, Config, defineBoundary, expr, Fields, Mesh, z } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { checkFieldNames } from './field-names.js';

export const BoundaryFixed = defineBoundary({
  type: 'fixed',
  description: 'Holds fields at a given value on the face, which lies half a site outside the last one.',
  options: z.object({
    value: z.string().default('0').describe('A number, or a formula of x, y, z and time.'),
    fields: z.record(z.string(), z.string()).default({}).describe('Other values for particular fields.'),
  }),
  inject: { config: Config, fields: Fields, mesh: Mesh },
  create(options, { config, fields, mesh }) {
    checkFieldNames(Object.keys(options.fields), fields, 'fields');
    const variables = {
      ...Object.fromEntries(mesh.axes.map((axis) => ['xyz'[axis], expr.coordinate(axis)])),
      time: expr.parameter('time'),
    };
    const read = (key: string[], text: string): Expr => atKey(key, () => config.parse(text, variables));
    const usual = read(['value'], options.value);
    const particular = new Map(
      Object.entries(options.fields).map(([name, text]) => [name, read(['fields', name], text)]),
    );
    return {
      formula: ({ field }, { mirror }) => expr.subtract(expr.multiply(2, particular.get(field) ?? usual), mirror),
    };
  },
});
