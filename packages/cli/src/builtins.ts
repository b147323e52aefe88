import { Registry } from '@viola-sim/core/host';
import { gpuService } from '@viola-sim/gpu/service';
import * as initial from '@viola-sim/initial';
import * as methods from '@viola-sim/methods';
import { MODEL_PLUGINS } from '@viola-sim/model/plugins';
import * as outputs from '@viola-sim/outputs';

/** The plugins that ship with Viola: all that these packages' main entries export. */
export function builtInRegistry(): Registry {
  return new Registry().add(
    [gpuService, MODEL_PLUGINS, ...[methods, initial, outputs].map((plugins) => Object.values(plugins))],
    'Viola',
  );
}
