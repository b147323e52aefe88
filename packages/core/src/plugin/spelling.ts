// Plugins in plain JavaScript have no type checker, and a misspelt key must not pass as an absent one.
import { InputError, suggest } from '../base/errors.js';
import type { PluginKind } from './contracts.js';

const COMMON_HOOKS = ['start', 'save', 'restore', 'finish', 'dispose'];
const HOOKS: Readonly<
  Record<PluginKind, { required?: string; optional?: readonly string[]; data?: readonly string[] }>
> = {
  section: { optional: ['initialize'] },
  method: { required: 'advance', optional: ['timeStep', 'advanceMany', 'afterCycle'] },
  initial: { required: 'apply' },
  output: { required: 'write', optional: ['diskUse'] },
  timer: { optional: ['report', 'section'] },
  boundary: { optional: ['formula', 'rule'] },
  solver: { required: 'solve' },
  refine: { data: ['value', 'above'] },
  prolong: { data: ['weights'] },
  restrict: { data: ['weights'] },
};

/** An instance of a class may have any methods of its own. In a plain object, a function that is no hook is a mistake. */
export function checkHooks(label: string, kind: PluginKind, instance: unknown): void {
  const { required, optional = [], data = [] } = HOOKS[kind];
  const what = `What "create" of the ${label} returns`;
  if (typeof instance !== 'object' || instance === null) throw new InputError(`${what} must be an object of hooks.`);
  const members = instance as Record<string, unknown>;
  const hooks = [...(required ? [required] : []), ...optional, ...COMMON_HOOKS];
  const isPlain = Object.getPrototypeOf(instance) === Object.prototype;
  const stray = Object.keys(members).find(
    (key) => isPlain && typeof members[key] === 'function' && ![...hooks, ...data].includes(key),
  );
  if (stray !== undefined)
    throw new InputError(`${what} has "${stray}", which is no hook of its kind. ${suggest(stray, hooks)}`);
  const wrong = hooks.find(
    (hook) => typeof members[hook] !== 'function' && (hook === required || members[hook] !== undefined),
  );
  if (wrong !== undefined) throw new InputError(`${what} must have a function as its "${wrong}".`);
  const absent = data.find((key) => members[key] === undefined);
  if (absent !== undefined) throw new InputError(`${what} must have "${absent}".`);
  if (!members.save !== !members.restore)
    throw new InputError(`${what} must have both "save" and "restore", or neither.`);
}
