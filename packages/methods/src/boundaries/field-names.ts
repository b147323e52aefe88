import { InputError } from '@viola-sim/core';
import type { Fields } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';

export function checkFieldNames(names: readonly string[], fields: Fields, key: string): void {
  const unknown = names.find((name) => !fields.names.includes(name));
  if (unknown !== undefined)
    throw new InputError(`There is no field "${unknown}". ${suggest(unknown, fields.names)}`, { key: [key] });
}
