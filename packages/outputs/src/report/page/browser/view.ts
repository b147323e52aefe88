import type { Range } from './log-ticks.js';
import type { Settings } from './plotly.js';

/** What the reader has chosen to see of a figure or film. */
export interface View {
  readonly log: boolean;
  readonly frame: number;
  readonly zoom: { readonly x?: Range; readonly y?: Range };
  /** Whether the axes' own first ranges are set aside. */
  readonly showsAll: boolean;
  /** The names of curves. */
  readonly hidden: readonly string[];
}

/** In pixels. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Drawing {
  readonly traces: Settings[];
  readonly layout: Settings;
}
