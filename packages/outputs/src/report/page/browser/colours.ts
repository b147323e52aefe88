/** Okabe and Ito's colours, which readers with colour blindness can tell apart, and two more. */
export const PALETTE = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#222222',
  '#8c6d31',
  '#999999',
];
const VIRIDIS = ['#440154', '#472d7b', '#3b528b', '#2c728e', '#21918c', '#28ae80', '#5ec962', '#addc30', '#fde725'];
export const COLOUR_SCALE = VIRIDIS.map((colour, index) => [index / (VIRIDIS.length - 1), colour]);

export function shadeAt(share: number): string {
  const place = share * (VIRIDIS.length - 1);
  const below = Math.min(Math.floor(place), VIRIDIS.length - 2);
  const channels = [1, 3, 5].map((at) => {
    const [from, to] = [below, below + 1].map((index) => parseInt(VIRIDIS[index].slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - below));
  });
  return `rgb(${channels.join(',')})`;
}
