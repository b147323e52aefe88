import { defineMethod, Fields, Formulas, Kernels, testRun } from 'viola-sim';

/** Runs `use` once, on a lattice with a site for each point. The fields a and b hold the point; r0 to r3 are free. */
export function onSites(points: readonly number[][], precision: number, use: (services: any) => void, rest = {}) {
  const probe = defineMethod({
    type: 'probe',
    inject: { fields: Fields, kernels: Kernels, formulas: Formulas },
    fields: () => ({ provides: ['a', 'b', 'r0', 'r1', 'r2', 'r3'] }),
    create: (_, services) => ({
      timeStep: () => 1,
      advance() {
        for (const [site, point] of points.entries())
          for (const [index, value] of point.entries()) services.fields.view('ab'[index]).set(0, 0, site, value);
        use(services);
      },
    }),
  });
  const mesh = { size: [points.length], length: 1, precision };
  return testRun({ mesh, methods: ['probe'], stop: { cycle: 1 }, ...rest }, { plugins: [probe], threads: 1 });
}

/** The values of up to four formulas, by site. The fields that held them are cleared, since they need not be finite. */
export function valuesOnSites({ kernels, fields }: any, formulas: readonly object[]): number[][] {
  kernels.compile({ assign: Object.fromEntries(formulas.map((formula, index) => [`r${index}`, formula])) }).run();
  return formulas.map((_, index) => {
    const [view, values] = [fields.view(`r${index}`), [] as number[]];
    view.forEach((value, iz, iy, ix) => {
      values.push(value);
      view.set(iz, iy, ix, 0);
    });
    return values;
  });
}
