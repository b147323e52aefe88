// The script of every page.
import { Card } from './card.js';
import { follow } from './live.js';
import { Plotly } from './plotly.js';
import type { Plot } from './plotly.js';

let cards = new Map<string, Card>();

/** Shows this page's figures, or a newer page in its place. */
async function showPage(source: Document): Promise<void> {
  const [present, main] = [document, source].map((page) => page.querySelector('main') as HTMLElement);
  const { scrollX, scrollY } = window;
  const older = cards;
  cards = new Map();
  const steps = Array.from(main.querySelectorAll('figure'), (element) => {
    let key = element.dataset.key ?? '';
    while (cards.has(key)) key += '+';
    const kept = older.get(key);
    const card = kept ?? new Card(element);
    cards.set(key, card);
    if (kept) element.replaceWith(kept.element);
    return () => (kept ? card.update(element) : card.show());
  });
  if (main !== present) {
    const listings = present.querySelectorAll('details');
    main.querySelectorAll('details').forEach((listing, at) => (listing.open = listings[at]?.open ?? listing.open));
    present.querySelectorAll<Plot>('.plot').forEach((plot) => Plotly.purge(plot));
    present.replaceWith(main);
    document.title = source.title;
    scrollTo(scrollX, scrollY);
  }
  for (const step of steps) {
    await step();
    // The page answers to the reader while later figures are drawn.
    await new Promise((resolve) => setTimeout(resolve));
  }
}

await showPage(document);
document.body.dataset.drawn = 'true';
const liveStatus = document.querySelector<HTMLElement>('#live');
if (liveStatus) void follow(liveStatus, showPage);
