import { RunError } from '../errors.js';
import { token } from '../plugin/token.js';

export interface StatePiece {
  /** Returns JSON data. */
  save(): unknown;
  restore(saved: never): void;
  /** Its numbers change smoothly, and are blended along with the fields for an output between two steps. */
  readonly continuous?: boolean;
}

export type SavedState = Readonly<Record<string, unknown>>;

/** All that a restart needs besides the fields. Plugins have `save` and `restore` hooks; services register here. */
export interface State {
  register(key: string, piece: StatePiece): void;
  /** Also flushes the run's tables to disk, and notes their lengths. */
  capture(): SavedState;
}
export const State = token<State>('State');

/** JSON would turn these into something else without a word, and the restart would differ. */
function toJson(key: string, value: unknown): unknown {
  const text = JSON.stringify(
    value ?? null,
    function check(this: Record<string, unknown>, name: string, item: unknown) {
      const raw = this[name];
      const isOddObject =
        typeof raw === 'object' &&
        raw !== null &&
        !Array.isArray(raw) &&
        ![Object.prototype, null].includes(Object.getPrototypeOf(raw) as object | null);
      if (
        isOddObject ||
        ['bigint', 'function'].includes(typeof raw) ||
        (typeof raw === 'number' && !Number.isFinite(raw))
      ) {
        const what = typeof raw === 'number' ? raw : `a ${(raw as object).constructor.name}`;
        throw new RunError(
          `The state of ${key} holds ${what}, which a checkpoint cannot store. Use finite numbers, text, lists and plain objects.`,
        );
      }
      return item;
    },
  );
  return JSON.parse(text);
}

export class StateStore implements State {
  private readonly pieces = new Map<string, StatePiece>();
  private loaded: SavedState = {};

  register(key: string, piece: StatePiece): void {
    if (this.pieces.has(key)) throw new Error(`The state "${key}" is registered twice.`);
    this.pieces.set(key, piece);
    if (Object.hasOwn(this.loaded, key)) piece.restore(this.loaded[key] as never);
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
    for (const [key, piece] of this.pieces) if (Object.hasOwn(saved, key)) piece.restore(saved[key] as never);
  }
}
