/// <reference lib="dom" />
// The part of Plotly that pages use. An earlier script of the page defines it.

export type Settings = Record<string, unknown>;

export interface Plot extends HTMLElement {
  readonly data?: readonly { readonly legendgroup?: string; readonly visible?: boolean | 'legendonly' }[];
  readonly layout?: Settings;
  on(event: string, listener: (change: Settings) => void): void;
}

export const { Plotly } = globalThis as unknown as {
  Plotly: {
    react(plot: Plot, traces: Settings[], layout: Settings, config: Settings): Promise<unknown>;
    toImage(plot: Plot, options: Settings): Promise<string>;
    purge(plot: Plot): void;
  };
};

/** Plotly reads tags and entities in every label. */
export function plain(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
