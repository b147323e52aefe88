// Programs other than the integrator's on a cube: a stencil in place, walls, and one dimension.
import { fileURLToPath } from 'node:url';
import { inTurn } from './measure.js';
import { memoryLimit } from './memory-limit.js';
import { configOf, NO_CHECKPOINTS } from './problem.js';
import { stepperFor, stepperOn } from './sweep.js';
import { percent, rounded, table } from './table.js';

const SIZE = 256;
/** A pause has the fields scanned for values that are not finite, which a real run does once in 100 cycles. */
const CYCLES = 50;
const LINE = 65_536;
const EXAMPLE = fileURLToPath(new URL('../../examples/allen-cahn/src/index.ts', import.meta.url));
const BOUNDARIES = ['periodic', 'reflecting', { type: 'fixed', value: '0.01 * x' }];

function diffusion(method: string, field: string, boundary: unknown): Record<string, unknown> {
  return {
    plugins: [EXAMPLE],
    mesh: { size: [SIZE, SIZE, SIZE], length: 64, boundary },
    initial: [{ type: 'expression', set: { [field]: 'sin(pi * x / 8) * cos(pi * (y + z) / 16)' } }],
    methods: [method],
    stop: { time: 1e6 },
    outputs: [NO_CHECKPOINTS],
  };
}

export async function benchPrograms(): Promise<void> {
  const columns = ['Method', 'Rate', 'Memory limit', 'Share', '`reflecting`, over periodic', '`fixed`, over periodic'];
  const row = table(`One field at ${SIZE}³, in million sites a second`, columns);
  for (const [method, field] of Object.entries({ heat: 'temperature', 'allen-cahn': 'u' })) {
    const steppers = [];
    for (const boundary of BOUNDARIES)
      steppers.push(await stepperOn(diffusion(method, field, boundary), { cycles: CYCLES }));
    const [{ run, sites }] = steppers;
    const [limit, periodic, ...walled] = await inTurn([
      memoryLimit(run.simulation),
      ...steppers.map(({ work }) => work),
    ]);
    const [rate, limitRate] = [sites / periodic, SIZE ** 3 / limit];
    const shares = [rate / limitRate, ...walled.map((seconds) => periodic / seconds)];
    row(`\`${method}\``, rounded(rate / 1e6), rounded(limitRate / 1e6), ...shares.map(percent));
    for (const stepper of steppers) await stepper.run.close();
  }

  const line = { ...configOf({ size: 64 }), mesh: { size: [LINE], length: LINE / 8 } };
  const steppers = [await stepperOn(line, { cycles: 512 }), await stepperFor({ size: 64 })];
  const [onLine, onCube] = (await inTurn(steppers.map(({ work }) => work))).map(
    (seconds, index) => steppers[index].sites / seconds,
  );
  console.log(
    `\nOn a line of ${LINE} sites the quartic model's rate is ${rounded(onLine / 1e6)}, ${percent(onLine / onCube)} of that at 64³.`,
  );
  for (const { run } of steppers) await run.close();
}
