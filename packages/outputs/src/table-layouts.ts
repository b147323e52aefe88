import { contribute, TableLayouts } from '@viola-sim/core';
import type { Definition } from '@viola-sim/core';

/** A bin's `fraction` follows its width, which follows the field's extremes. `pdf` says the same without that. */
const BINS = { position: ['lower', 'upper'], ignored: ['fraction'] };
const SHELLS = { position: ['k'], ignored: ['modes'] };

export const TABLE_LAYOUTS: readonly Definition[] = [
  { output: 'background', perBox: ['horizon'] },
  { output: 'energy', residuals: ['residual', '*_gauss'] },
  { output: 'homogeneous', residuals: ['residual'] },
  { output: 'spectra', ...SHELLS, perBox: ['variance'] },
  { output: 'gravitational-waves', ...SHELLS, ignored: ['modes', 'frequency_today'], perBox: ['fraction'] },
  { output: 'histogram', ...BINS },
  { output: 'distribution', ...BINS },
  {
    output: 'hierarchy',
    position: ['level'],
    ignored: ['blocks', 'leaves', 'sites', 'volume', 'created', 'removed', 'unresolved'],
  },
  { output: 'defects', ignored: ['picture'], perBox: ['length', 'area'] },
  { output: 'slices', ignored: ['data', 'image', 'minimum', 'maximum'] },
].map((layout) => contribute(TableLayouts, layout));
