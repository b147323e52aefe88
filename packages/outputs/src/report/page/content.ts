// What a page shows, as plain data. Every string is text, never markup.

/** Text, or pieces of text of which some are subscripts. */
export type Label = string | readonly (string | { readonly sub: string })[];

export interface Axis {
  readonly label: Label;
  readonly unit?: string;
  readonly log?: boolean;
  /** What a logarithmic axis shows at first. The default is all values. */
  readonly view?: readonly [from: number, to: number];
}

export interface Series {
  readonly name: string;
  readonly x: readonly number[];
  readonly y: readonly number[];
  /** Half the length of each point's error bar. */
  readonly error?: readonly number[];
  /** The edges of a shaded band round the line. */
  readonly band?: { readonly lower: readonly number[]; readonly upper: readonly number[] };
  readonly style?: 'line' | 'dashed' | 'dotted' | 'points';
  /** Its place in the palette. The default is its place in the figure. */
  readonly colour?: number;
  /** Its value on the figure's colour bar. */
  readonly shade?: number;
}

export interface Figure {
  readonly title: string;
  readonly caption?: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly Series[];
  /** Each series is drawn on top of those before it. They must share their x values. */
  readonly stacked?: boolean;
  /** A colour bar, in place of the legend. */
  readonly shades?: Axis;
}

export interface Frame {
  readonly time: number;
  readonly minimum: number;
  readonly maximum: number;
  /** Base 64 of 16-bit levels, x fastest: 0 is the minimum, the film's `top` the maximum, and more is not finite. */
  readonly levels: string;
  /** A refined mesh's blocks: the lower and upper edge of each along x, and then along y. */
  readonly blocks?: readonly (readonly number[])[];
  /** The edges of a histogram's bins, in place of the axes' positions. */
  readonly edges?: { readonly x: readonly number[]; readonly y: readonly number[] };
}

export interface FilmAxis extends Axis {
  readonly positions: readonly number[];
}

/** Lines or planes of a field, or histograms of a pair, with a slider for time. */
export interface Film {
  readonly title: string;
  readonly caption: string;
  readonly x: FilmAxis;
  readonly y?: FilmAxis;
  readonly value: Axis;
  readonly top: number;
  readonly frames: readonly Frame[];
}

export interface Grid {
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export interface Chapter {
  readonly title: string;
  readonly text?: string;
  readonly grid?: Grid;
  readonly figures?: readonly (Figure | Film)[];
  readonly listings?: readonly { readonly title: string; readonly text: string; readonly folded?: boolean }[];
}

export interface Page {
  readonly title: string;
  readonly facts?: readonly (readonly [name: string, value: string])[];
  /** Reasons to doubt the results, which come before all else. */
  readonly warnings?: readonly { readonly heading: string; readonly text: string }[];
  /** What could not be shown, and why. */
  readonly notes?: readonly string[];
  readonly chapters: readonly Chapter[];
}
