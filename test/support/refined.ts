import { createHash } from 'node:crypto';
import { defineOutput, Fields, Mesh, testRun } from 'viola-sim';

export interface Site {
  position: number[];
  level: number;
  /** Its share of the box. */
  weight: number;
  values: Record<string, number>;
}

/** Runs a config, and gives the sites of its leaves at the end. */
export async function leavesAfter(
  config: object,
  { plugins = [], ...options }: { plugins?: any[]; threads?: number } = {},
) {
  let sites: Site[] = [];
  const reader = defineOutput({
    type: 'leaves',
    implicit: {},
    refinement: true,
    inject: { mesh: Mesh, fields: Fields },
    create: (_, { mesh, fields }) => ({
      write() {
        sites = [];
        for (const block of mesh.blocks()) {
          const views = fields.names.map((name) => fields.readonlyView(name, { block }));
          views[0].forEach((__, iz, iy, ix) =>
            sites.push({
              position: mesh.axes.map((axis) => mesh.position(axis, [ix, iy, iz][axis], block)),
              level: block.level,
              weight: 2 ** (-mesh.dimensions * block.level) / mesh.sites,
              values: Object.fromEntries(fields.names.map((name, index) => [name, views[index].get(iz, iy, ix)])),
            }),
          );
        }
      },
    }),
  });
  const { outputs = [] } = config;
  const hasCheckpoints = outputs.some(({ type }) => type === 'checkpoint');
  const quiet = hasCheckpoints ? [] : [{ type: 'checkpoint', schedule: {}, atEnd: false }];
  const run = await testRun(
    { ...config, outputs: [...outputs, ...quiet] },
    { threads: 1, ...options, plugins: [reader, ...plugins] },
  );
  return { run, sites };
}

export const meanOver = (sites: Site[], value: (site: Site) => number) =>
  sites.reduce((total, site) => total + site.weight * value(site), 0);

export const hashOf = (sites: Site[]) => createHash('sha256').update(JSON.stringify(sites)).digest('hex');

/** A fixed patch. */
export const region = (lower: number[], upper: number[], more = {}) => ({ type: 'region', lower, upper, ...more });

/** A bubble of true vacuum that grows, so that its wall takes the tree along. */
export const BUBBLE = {
  mesh: {
    size: [32, 32],
    length: 32,
    refinement: { levels: 2, block: 8, criteria: [{ type: 'truncation', fields: ['phi'], above: 3e-3 }] },
  },
  model: {
    time: 'cosmic',
    expansion: { type: 'friedmann' },
    units: { planckMass: 40 },
    fields: { phi: {} },
    potential: '(phi^2 - 1)^2 / 4 - 0.3 * (phi - phi^3 / 3 + 2 / 3) + 1',
  },
  initial: [{ type: 'expression', set: { phi: 'tanh((16 - (x - 13)^2 - (y - 15)^2) / (8 * sqrt(2)))' } }],
  methods: [{ type: 'symplectic', dt: 0.25 }],
  stop: { cycle: 30 },
};
