import { existsSync } from 'node:fs';
import { join, normalize } from 'node:path';
import type { Command } from 'commander';
import { expandHome } from '@viola-sim/core/parallel/home';
import { ROOT } from '../package.js';

/** The manual names shipped configs by their paths in the package, which is not the present folder in an install. */
function shippedConfig(path: string): string | undefined {
  const isShipped = /^(config|examples|validation)[/\\].*\.yaml$/.test(normalize(path)) && existsSync(join(ROOT, path));
  return isShipped && !existsSync(path) ? join(ROOT, path) : undefined;
}

/** Settles the paths on a command's line: all its arguments, and the options that take a <dir>, <file> or <path>. */
export function resolvePaths(command: Command, say: (note: string) => void): void {
  const expanded = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(expanded) : typeof value === 'string' ? expandHome(value) : value;
  command.processedArgs = command.processedArgs.map((value: unknown, index) => {
    const isConfig = command.registeredArguments[index].name() === 'config' && typeof value === 'string';
    const shipped = isConfig && shippedConfig(value);
    if (shipped) say(`There is no ${value} here, so this is the one that comes with Viola: ${shipped}`);
    return shipped || expanded(value);
  });
  for (const option of command.options.filter(({ flags }) => /<(dir|file|path)/.test(flags))) {
    const value: unknown = command.getOptionValue(option.attributeName());
    if (value !== undefined) command.setOptionValue(option.attributeName(), expanded(value));
  }
}
