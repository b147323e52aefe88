import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { Clock, defineInitial, Fields, filePath, InputError, Kernels, Log, Mesh, Threads, z } from '@viola-sim/core';
import type { Precision } from '@viola-sim/core';
import { fileFault } from '@viola-sim/core/toolkit';
import { demand, Model, Start } from '@viola-sim/model/public';
import { firstNotFinite } from './finite.js';
import { gridImageTask } from './grid-image-task.js';

const RUN_NUMBER_BYTES = 4;

interface Header {
  precision: Precision;
  time: number;
  scaleFactor: number;
  rate: number;
}

/** The file stores neither the lattice's size nor its precision, but only one precision can fit its length. */
function readHeader(file: string, { sites, size, axes }: Mesh, fieldCount: number): Header {
  const bytes = Buffer.alloc(RUN_NUMBER_BYTES + 24);
  let length: number;
  try {
    const descriptor = openSync(file, 'r');
    try {
      length = fstatSync(descriptor).size;
      readSync(descriptor, bytes);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${fileFault(error)}.`, { key: ['file'] });
  }
  const lengthFor = (precision: Precision): number => RUN_NUMBER_BYTES + ((3 + 2 * fieldCount * sites) * precision) / 8;
  const precision = ([32, 64] as const).find((bits) => lengthFor(bits) === length);
  if (!precision) {
    const lattice = `${fieldCount} field${fieldCount > 1 ? 's' : ''} on ${axes.map((axis) => size[axis]).join('×')} sites`;
    throw new InputError(
      `${file} has ${length} bytes, but an image of ${lattice} has ${lengthFor(32)} (32 bits) or ${lengthFor(64)} (64 bits).`,
      { key: ['file'] },
    );
  }
  const [time, scaleFactor, rate] = [0, 1, 2].map((index) =>
    precision === 32
      ? bytes.readFloatLE(RUN_NUMBER_BYTES + 4 * index)
      : bytes.readDoubleLE(RUN_NUMBER_BYTES + 8 * index),
  );
  if (!(time >= 0 && scaleFactor > 0 && Number.isFinite(time + scaleFactor + rate))) {
    throw new InputError(`${file} is not a grid image: it starts with t = ${time}, a = ${scaleFactor}, a′ = ${rate}.`, {
      key: ['file'],
    });
  }
  // With its bytes reversed, a round number such as 1 is subnormal.
  if (scaleFactor < (precision === 32 ? 2 ** -126 : 2 ** -1022)) {
    throw new InputError(
      `${file} starts with a = ${scaleFactor}. It may be from a big-endian machine; swap its bytes.`,
      {
        key: ['file'],
      },
    );
  }
  return { precision, time, scaleFactor, rate };
}

export const InitialGridImage = defineInitial({
  type: 'grid-image',
  description: "Replaces the fields, the time and the scale factor with those of LATTICEEASY's grid.img.",
  options: z.object({
    file: filePath().describe('The image, in 32 or 64 bits.'),
    dt: z
      .number()
      .min(0)
      .optional()
      .describe('The time step of the run that wrote it, by half of which its derivatives lag after t = 0.'),
  }),
  inject: {
    model: Model,
    start: Start,
    mesh: Mesh,
    fields: Fields,
    threads: Threads,
    kernels: Kernels,
    clock: Clock,
    log: Log,
  },
  create({ file, dt }, { model, start, mesh, fields, threads, kernels, clock, log }) {
    demand(model, 'plain', 'A LATTICEEASY grid image');
    const { precision, time, scaleFactor, rate } = readHeader(file, mesh, model.fields.length);
    if (time > 0 && dt === undefined) {
      throw new InputError(
        `${file} is from t = ${time}, when derivatives lag by half a step. Give the "dt" of the run that wrote it.`,
        { key: ['file'] },
      );
    }
    if (model.expansion.type === 'none' && (scaleFactor !== 1 || rate !== 0)) {
      throw new InputError(
        `${file} is from an expanding universe (a = ${scaleFactor}, a′ = ${rate}), but the model has no expansion.`,
        { key: ['file'] },
      );
    }
    return {
      apply() {
        if (time === 0 && dt) log.info(`${file} is from t = 0, when nothing lags, so its "dt" has no part to play.`);
        if (model.fields.some(({ name }) => precision > fields.array(name).precision))
          log.warn(`${file} has 64 bits, and is rounded to the mesh's 32.`);
        const lag = time > 0 ? (dt as number) / 2 : 0;
        const a = scaleFactor - lag * rate;
        // F = aʳ·f with r = (3 − α)/2, so that π = aʳ·(F′ − r·F·a′/a).
        const r = (3 - model.alpha) / 2;
        const friction = (r * rate) / a;
        const fieldBytes = (mesh.sites * precision) / 8;
        model.fields.forEach(({ name, momentum }, index) => {
          const first = RUN_NUMBER_BYTES + (3 * precision) / 8 + index * fieldBytes;
          const args = {
            file,
            precision,
            offsets: [first, first + model.fields.length * fieldBytes],
            size: mesh.size,
            origin: mesh.block.origin,
            value: fields.array(name),
            momentum: fields.array(momentum),
            toValue: [a ** -r, -lag * a ** -r],
            toMomentum: [-friction * a ** r, (1 + lag * friction) * a ** r],
          } as const;
          threads.run(gridImageTask, args, mesh.block.size[0]);
        });
        const broken = firstNotFinite(
          model.fields.flatMap(({ name, momentum }) => [name, momentum]),
          kernels,
        );
        if (broken >= 0) {
          const { name } = model.fields[Math.floor(broken / 2)];
          throw new InputError(`${file} holds values of ${name} that are not finite.`, { key: ['file'] });
        }
        clock.startAt(time - lag);
        start.impose({ scaleFactor: a, hubble: rate / a ** (1 + model.alpha) });
      },
    };
  },
});
