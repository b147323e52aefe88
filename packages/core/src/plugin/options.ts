// Pieces for plugins' option schemas.
import { z } from 'zod';

/** A file's path. It reaches the plugin absolute, resolved from the config file that states it. */
export function filePath(): z.ZodString {
  return z.string().min(1).meta({ format: 'path' });
}

/** The name of a file or folder inside the run's folder. */
export function outputName(): z.ZodString {
  return z.string().regex(/^(?!\.\.?$)[^/\\\p{Cc}]+$/u, 'Give a plain file name, with no slash.');
}

/** Another plugin, by its type alone or as `{ type, ...options }`. Make it with the Plugins service. */
export function pluginEntry(): z.ZodType<PluginEntry> {
  return z.union([z.string(), z.looseObject({ type: z.string() })]);
}
export type PluginEntry = string | { readonly type: string; readonly [option: string]: unknown };

/** The keys that choose a GPU. */
export const gpuOptions = {
  adapter: z
    .string()
    .min(1)
    .default('auto')
    .describe('auto (hardware if there is any), hardware, software, or a part of a name that viola doctor lists.'),
  bufferBytes: z
    .number()
    .positive()
    .optional()
    .describe("The largest buffer for fields, which are split to fit. The default is the adapter's limit."),
};
