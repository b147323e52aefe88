import { atKey, Clock, Config, defineBoundary, expr, Fields, Mesh, z } from '@viola-sim/core';
import { checkFieldNames } from './field-names.js';

export const BoundaryFixed = defineBoundary({
  type: 'fixed',
  description: 'Holds fields at a given value on the face, which lies half a site outside the last one.',
  options: z.object({
    value: z.string().default('0').describe('A number, or a formula of x, y, z and time.'),
    fields: z.record(z.string(), z.string()).default({}).describe('Other values for particular fields.'),
  }),
  inject: { config: Config, clock: Clock, fields: Fields, mesh: Mesh },
  create(options, { config, clock, fields, mesh }) {
    checkFieldNames(Object.keys(options.fields), fields, 'fields');
    const variables = Object.fromEntries(
      [...['x', 'y', 'z'].slice(0, mesh.dimensions), 'time'].map((name) => [name, expr.parameter(name)]),
    );
    const read = (key: string[], text: string): ReturnType<typeof expr.evaluator> =>
      atKey(key, () => expr.evaluator(config.parse(text, variables)));
    const usual = read(['value'], options.value);
    const particular = new Map(
      Object.entries(options.fields).map(([name, text]) => [name, read(['fields', name], text)]),
    );
    return {
      rule({ field }) {
        const valueAt = particular.get(field) ?? usual;
        return (mirror, _, { position: [x, y, depth] }) => 2 * valueAt({ x, y, z: depth, time: clock.time }) - mirror;
      },
    };
  },
});
