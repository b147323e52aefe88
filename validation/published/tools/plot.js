// One figure as a small SVG file, drawn with no browser.
const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [760, 320, 76, 540, 14, 272];
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7'];

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const label = (x, y, text, more = '') => `<text x="${x}" y="${y}" ${more}>${escaped(text)}</text>`;
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

function ticksOf(low, high, log) {
  if (log && high - low > 0.7) {
    const factors = high - low > 3 ? [1] : [1, 2, 5];
    return range(Math.floor(low), Math.ceil(high)).flatMap((power) => factors.map((factor) => factor * 10 ** power));
  }
  const [from, to] = log ? [10 ** low, 10 ** high] : [low, high];
  const unit = 10 ** Math.floor(Math.log10((to - from) / 7));
  const step = unit * [1, 2, 5, 10].find((factor) => (to - from) / (factor * unit) <= 7);
  return range(Math.ceil(from / step), Math.floor(to / step)).map((index) => index * step);
}

function axisOf({ log = false }, values, start, end) {
  const scaled = log ? Math.log10 : Number;
  const [least, most] = [Math.min(...values.map(scaled)), Math.max(...values.map(scaled))];
  const [low, high] = [least - 0.04 * (most - least), most + 0.04 * (most - least)];
  return {
    at: (value) => Number((start + ((end - start) * (scaled(value) - low)) / (high - low)).toFixed(1)),
    ticks: ticksOf(low, high, log).filter((tick) => scaled(tick) >= low && scaled(tick) <= high),
  };
}

function tickText(tick) {
  const isPlain = tick === 0 || (Math.abs(tick) >= 1e-3 && Math.abs(tick) < 1e5);
  const rounded = Number(tick.toPrecision(6));
  return (isPlain ? String(rounded) : rounded.toExponential().replace('+', '')).replaceAll('-', '−');
}

/** References are black, and dashed or ringed. */
function marks(places, { dots, reference }, colour) {
  if (dots) {
    const circles = places.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="${reference ? 6 : 2.6}"/>`).join('');
    return `<g ${reference ? 'fill="none" stroke-width="2" stroke' : 'fill'}="${colour}">${circles}</g>`;
  }
  const style = reference ? 'stroke-dasharray="5 3"' : 'stroke-width="1.8"';
  return `<polyline points="${places.join(' ')}" fill="none" stroke="${colour}" ${style}/>`;
}

/** An axis is `{ title, log }`, and a series `{ name, points, dots, reference }`. One with no name is not in the key. */
export function plot({ x, y, series }) {
  const all = series.flatMap(({ points }) => points);
  const [xs, ys] = [0, 1].map((axis) => all.map((point) => point[axis]));
  const [across, up] = [axisOf(x, xs, LEFT, RIGHT), axisOf(y, ys, BOTTOM, TOP)];
  const own = series.filter(({ reference }) => !reference);
  const colourOf = (each) => (each.reference ? '#000' : COLOURS[own.indexOf(each) % COLOURS.length]);
  const placed = (points) => points.map((point) => [across.at(point[0]), up.at(point[1])]);
  const key = (each, index) => {
    const level = TOP + 12 + 22 * index;
    const sample = (each.dots ? [24] : [12, 36]).map((offset) => [RIGHT + offset, level]);
    return marks(sample, each, colourOf(each)) + label(RIGHT + 44, level + 4, each.name, 'text-anchor="start"');
  };
  const grid = (path) => `<path d="${path}" stroke="#e4e4e4"/>`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13" text-anchor="middle">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    ...across.ticks.map(
      (tick) => grid(`M${across.at(tick)} ${TOP}V${BOTTOM}`) + label(across.at(tick), BOTTOM + 17, tickText(tick)),
    ),
    ...up.ticks.map(
      (tick) =>
        grid(`M${LEFT} ${up.at(tick)}H${RIGHT}`) +
        label(LEFT - 5, up.at(tick) + 4, tickText(tick), 'text-anchor="end"'),
    ),
    `<path d="M${LEFT} ${TOP}H${RIGHT}V${BOTTOM}H${LEFT}Z" fill="none" stroke="#000"/>`,
    label((LEFT + RIGHT) / 2, HEIGHT - 10, x.title),
    label(-(TOP + BOTTOM) / 2, 15, y.title, 'transform="rotate(-90)"'),
    ...series.map((each) => marks(placed(each.points), each, colourOf(each))),
    ...series.filter(({ name }) => name).map(key),
    '</svg>\n',
  ].join('\n');
}
