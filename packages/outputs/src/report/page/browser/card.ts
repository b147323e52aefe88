import type { Figure, Film } from '../content.js';
import { csvOf } from './csv.js';
import { draw } from './draw.js';
import type { Range } from './log-ticks.js';
import { gifOf, svgOf } from './pictures.js';
import type { Plot, Settings } from './plotly.js';
import type { View } from './view.js';

const MEDIA_TYPES = { svg: 'image/svg+xml', csv: 'text/csv', gif: 'image/gif' };
type Format = keyof typeof MEDIA_TYPES;

function dataOf(element: HTMLElement): string {
  return element.querySelector('script')?.textContent ?? '';
}

function download(name: string, blob: Blob): void {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A figure or film on the page, with its controls. It keeps the reader's choices when its data change. */
export class Card {
  readonly element: HTMLElement;
  private readonly plot: Plot;
  private readonly input: HTMLInputElement;
  private data: string;
  private content: Figure | Film;
  private choices: Pick<View, 'zoom' | 'showsAll' | 'hidden'> = { zoom: {}, showsAll: false, hidden: [] };
  /** On a touch screen a drag scrolls the page, until the reader picks a tool. */
  private dragmode: unknown = matchMedia('(pointer: coarse)').matches ? false : 'zoom';
  private drawn = Promise.resolve();

  constructor(element: HTMLElement) {
    this.element = element;
    this.plot = element.querySelector('.plot') as Plot;
    this.input = element.querySelector('input') as HTMLInputElement;
    this.data = dataOf(element);
    this.content = JSON.parse(this.data) as Figure | Film;
  }

  async show(): Promise<void> {
    const { plot, input } = this;
    await this.choose({});
    input.addEventListener('input', () => {
      void this.choose(input.type === 'checkbox' ? { zoom: { x: this.choices.zoom.x } } : {});
    });
    plot.on('plotly_relayout', (change) => void this.choose(this.choicesAfter(change)));
    plot.on('plotly_doubleclick', () => {
      const { zoom, showsAll } = this.choices;
      void this.choose({ zoom: {}, showsAll: zoom.x || zoom.y ? showsAll : !showsAll });
    });
    plot.on('plotly_restyle', () => {
      const hidden = plot.data?.filter(({ visible }) => visible === 'legendonly') ?? [];
      void this.choose({ hidden: hidden.flatMap(({ legendgroup }) => legendgroup ?? []) });
    });
    for (const button of Array.from(this.element.querySelectorAll('button')))
      button.addEventListener('click', () => void this.save(button));
  }

  /** Takes the data of the same card of a newer page. A slider at the last frame stays at the last. */
  async update(newer: HTMLElement): Promise<void> {
    if (dataOf(newer) === this.data) return;
    this.data = dataOf(newer);
    this.content = JSON.parse(this.data) as Figure | Film;
    (this.element.querySelector('figcaption') as HTMLElement).textContent = this.content.caption ?? '';
    if ('frames' in this.content) {
      const wasLast = this.input.value === this.input.max;
      this.input.max = String(this.content.frames.length - 1);
      if (wasLast) this.input.value = this.input.max;
    } else if (this.input.checked === this.input.defaultChecked) {
      this.input.checked = this.input.defaultChecked = this.content.y.log ?? false;
    }
    await this.choose({});
  }

  private get view(): View {
    return { ...this.choices, log: this.input.checked, frame: this.input.valueAsNumber };
  }

  private choose(choices: Partial<Card['choices']>): Promise<void> {
    this.choices = { ...this.choices, ...choices };
    this.drawn = this.drawn.then(() => draw(this.plot, this.content, this.view, { dragmode: this.dragmode }));
    return this.drawn;
  }

  private choicesAfter(change: Settings): Partial<Card['choices']> {
    this.dragmode = change.dragmode ?? this.dragmode;
    if (change['xaxis.autorange']) return { zoom: {}, showsAll: true };
    const [x, y] = (['x', 'y'] as const).map((key) =>
      Object.keys(change).some((name) => name.startsWith(`${key}axis.range`))
        ? (this.plot.layout as Record<string, { range: Range }>)[`${key}axis`].range
        : this.choices.zoom[key],
    );
    return { zoom: { x, y } };
  }

  private async save(button: HTMLButtonElement): Promise<void> {
    const { content, view } = this;
    const format = button.value as Format;
    const label = button.textContent;
    const make = async (): Promise<BlobPart> => {
      if (format === 'gif' && 'frames' in content)
        return gifOf(content, view, (index) => (button.textContent = `${index + 1} of ${content.frames.length}`));
      return format === 'svg' ? svgOf(content, view) : csvOf(content, view.frame);
    };
    button.disabled = true;
    try {
      const name = content.title
        .replaceAll(/[^\p{L}\p{N}]+/gu, '-')
        .replaceAll(/^-|-$/g, '')
        .toLowerCase();
      download(`${name}.${format}`, new Blob([await make()], { type: MEDIA_TYPES[format] }));
    } finally {
      button.disabled = false;
      button.textContent = label;
    }
  }
}
