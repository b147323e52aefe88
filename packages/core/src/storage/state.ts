import { RunError } from '../base/errors.js';
import { token } from '../base/token.js';
import { isMap } from '../config/tree.js';

export interface StatePiece {
  /** Returns numbers, text, lists, typed arrays and plain objects. */
  save(): unknown;
  restore(saved: never): void;
  /** Its numbers change smoothly, and are blended along with the fields for an output between two steps. */
  readonly continuous?: boolean;
}

export type SavedState = Readonly<Record<string, unknown>>;

/** All that a restart needs besides the fields. Plugins have `save` and `restore` hooks; services register here. */
export interface State {
  register<Saved>(
    key: string,
    piece: Pick<StatePiece, 'continuous'> & { save(): Saved; restore(saved: NoInfer<Saved>): void },
  ): void;
  /** For a `restore` that names a type of its own. */
  register(key: string, piece: StatePiece): void;
  /** Also flushes the run's tables to disk, and notes their lengths. */
  capture(): SavedState;
}
export const State = token<State>('State');

const NUMBER_TAG = '$number';
const ARRAY_TAG = '$array';
const TYPED_ARRAYS = {
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
};

/** Tags what JSON has no form for, and refuses what it would turn into something else without a word. */
function toJson(key: string, value: unknown): unknown {
  if (typeof value === 'number')
    return Number.isFinite(value) && !Object.is(value, -0)
      ? value
      : { [NUMBER_TAG]: value === 0 ? '-0' : String(value) };
  if (value === undefined || value === null || typeof value === 'string' || typeof value === 'boolean')
    return value ?? null;
  if (Array.isArray(value)) return Array.from(value, (item) => toJson(key, item));
  const kind = value.constructor?.name ?? 'Object';
  if (Object.hasOwn(TYPED_ARRAYS, kind))
    return { [ARRAY_TAG]: kind, values: toJson(key, [...(value as Float64Array)]) };
  if (kind !== 'Object')
    throw new RunError(
      `The state of ${key} holds a ${kind}, which a checkpoint cannot store. Use numbers, text, lists, typed arrays and plain objects.`,
    );
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, item]) => (item === undefined ? [] : [[name, toJson(key, item)]])),
  );
}

function fromJson(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(fromJson);
  if (!isMap(value)) return value;
  if (NUMBER_TAG in value) return Number(value[NUMBER_TAG]);
  if (ARRAY_TAG in value)
    return new TYPED_ARRAYS[value[ARRAY_TAG] as 'Float64Array'](fromJson(value.values) as number[]);
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, fromJson(item)]));
}

export class StateStore implements State {
  private readonly pieces = new Map<string, StatePiece>();
  private loaded: SavedState = {};

  register(key: string, piece: StatePiece): void {
    if (this.pieces.has(key)) throw new Error(`The state "${key}" is registered twice.`);
    this.pieces.set(key, piece);
    if (Object.hasOwn(this.loaded, key)) piece.restore(fromJson(this.loaded[key]) as never);
  }

  /** Restores a checkpoint's state, also to the pieces that are registered later. */
  load(saved: SavedState): void {
    this.loaded = saved;
    this.restore(saved);
  }

  capture(which: (piece: StatePiece) => boolean = () => true): SavedState {
    return Object.fromEntries(
      [...this.pieces].filter(([, piece]) => which(piece)).map(([key, piece]) => [key, toJson(key, piece.save())]),
    );
  }

  /** A piece that the saved state lacks, such as that of an output added since, keeps its fresh value. */
  restore(saved: SavedState): void {
    for (const [key, piece] of this.pieces) if (Object.hasOwn(saved, key)) piece.restore(fromJson(saved[key]) as never);
  }
}
