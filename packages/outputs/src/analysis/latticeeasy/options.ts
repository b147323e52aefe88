import { outputName, scheduleSchema, z } from '@viola-sim/core';
import { rangeSchema } from '../../shared/options.js';
import { MOST_CELLS } from '../histogram/tables.js';
import { samplingOptions } from '../slices/sample.js';

export const PARTS = [
  'means',
  'variance',
  'sf',
  'energy',
  'conservation',
  'spectra',
  'histogram',
  'histogram2d',
  'slices',
  'grid',
  'info',
] as const;
export type Part = (typeof PARTS)[number];
export const FREQUENT: readonly Part[] = ['means', 'variance', 'sf'];

const range = rangeSchema
  .optional()
  .describe('The outer edges of the bins, in F. The default is the extremes at each time.');
const pairBins = z.int().positive().max(Math.sqrt(MOST_CELLS));

export const histogramOptions = z.object({
  bins: z.int().positive().max(MOST_CELLS).default(256).describe('The number of bins.'),
  range,
});

export const pairHistogramOptions = z.object({
  pairs: z
    .array(z.tuple([z.string(), z.string()]))
    .min(1)
    .optional()
    .describe("The default is the model's first two fields."),
  bins: z.tuple([pairBins, pairBins]).default([10, 10]).describe('The number of bins for each member of a pair.'),
  range,
});

export const latticeeasyOptions = z.object({
  infrequent: scheduleSchema
    .optional()
    .describe('When to write all but means, variance and sf. The default is whenever those are written.'),
  write: z
    .array(z.enum(PARTS))
    .min(1)
    .optional()
    .describe('The files to write. The default is all that this run can have.'),
  fields: z
    .array(z.string())
    .min(1)
    .optional()
    .describe("The model's fields to write. Energies and the image always hold all."),
  extension: outputName()
    .optional()
    .describe('What ends the tables\' names in every leg of the run, in place of "_<run>.dat".'),
  rescaling: z
    .string()
    .default('1')
    .describe("A formula of the clock's variables that multiplies field values in means, histograms and slices."),
  histogram: histogramOptions.optional().describe('The histograms of single fields.'),
  histogram2d: pairHistogramOptions.optional().describe('The histograms of pairs of fields.'),
  slices: z
    .object({
      dimensions: z.int().min(1).max(3).default(1).describe('How many of the last axes a slice spans.'),
      length: z.int().positive().optional().describe('The most values along each axis. The default spans the lattice.'),
      ...samplingOptions,
    })
    .optional()
    .describe('The slices.'),
  grid: z
    .object({
      precision: z
        .literal([32, 64])
        .optional()
        .describe("The bits of each real. The default is the mesh's; the stock program reads 32."),
      dt: z
        .number()
        .min(0)
        .optional()
        .describe("The step by half of which derivatives lag after t = 0. The default is the method's."),
    })
    .optional()
    .describe('The image grid.img.'),
});
export type LatticeeasyOptions = z.output<typeof latticeeasyOptions>;
