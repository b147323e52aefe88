// What a program means, site by site, with none of the engine's code.

export const FIELDS = ['a', 'b', 'c'];
export const PARAMETERS = { h: 0.375 };
export const SPACING = 0.125;

export const firstValue = (name, [ix, iy, iz]) =>
  Math.fround(Math.sin(1 + FIELDS.indexOf(name) + 0.7 * ix + 1.3 * iy + 2.9 * iz + 0.1 * ix * iz));

export const slantedGhost = (mirror, edge, [x, y, z], layer) =>
  0.5 * mirror - 0.25 * edge * (1 + layer) + 0.1 * x + 0.2 * y + 0.3 * z;

/** By the boundary's type. `reflecting` has b odd, and `fixed` holds 0.3 + x. */
const GHOSTS = {
  outflow: (_, edge) => edge,
  reflecting: (mirror, _, __, ___, name) => (name === 'b' ? -mirror : mirror),
  fixed: (mirror, _, [x]) => 2 * (0.3 + x) - mirror,
  slanted: slantedGhost,
  'slanted-on-host': slantedGhost,
};
const OPERATORS = { add: (x, y) => x + y, subtract: (x, y) => x - y, multiply: (x, y) => x * y };
const RESULTS = {
  means: (values) => values.reduce((total, value) => total + value) / values.length,
  minima: (values) => values.reduce((least, value) => Math.min(least, value)),
  maxima: (values) => values.reduce((most, value) => Math.max(most, value)),
};

/** `walls` has, for each axis, the types of its two faces, or null. Sweeps twice, as the trial's method does. */
export function interpret(stages, { size, walls, precision }) {
  const [nx, ny, nz] = [0, 1, 2].map((axis) => size[axis] ?? 1);
  const sites = Array.from({ length: nx * ny * nz }, (_, at) => [
    at % nx,
    Math.floor(at / nx) % ny,
    Math.floor(at / nx / ny),
  ]);
  const values = Object.fromEntries(FIELDS.map((name) => [name, sites.map((site) => firstValue(name, site))]));
  const positionOf = (site) => site.map((index, axis) => (index + 0.5) * (axis < size.length ? SPACING : 1));
  const wrapped = (site) =>
    site.map((index, axis) =>
      axis >= size.length || walls[axis] ? index : ((index % size[axis]) + size[axis]) % size[axis],
    );

  // A corner's ghost follows from the last axis's rule, applied to the ghosts of the axes before it.
  function load(name, site) {
    const axis = site.findLastIndex((index, along) => index < 0 || index >= (size[along] ?? 1));
    if (axis < 0) return values[name][site[0] + nx * (site[1] + ny * site[2])];
    const [count, isUpper] = [size[axis], site[axis] > 0];
    const layer = isUpper ? site[axis] - count : -1 - site[axis];
    const inside = (depth) => load(name, site.with(axis, isUpper ? count - 1 - depth : depth));
    const onFace = positionOf(site).with(axis, isUpper ? count * SPACING : 0);
    return GHOSTS[walls[axis][Number(isUpper)]](inside(Math.min(layer, count - 1)), inside(0), onFace, layer, name);
  }

  function evaluate(node, site, lets) {
    if (node.kind === 'constant') return node.value;
    if (node.kind === 'parameter') return PARAMETERS[node.name];
    if (node.kind === 'coordinate') return positionOf(site)[node.axis];
    if (node.kind === 'call') return Math[node.name](evaluate(node.argument, site, lets));
    if (node.kind === 'binary')
      return OPERATORS[node.operator](evaluate(node.left, site, lets), evaluate(node.right, site, lets));
    const there = wrapped(site.map((index, axis) => index + node.offset[axis]));
    return node.name in lets ? evaluate(lets[node.name], there, lets) : load(node.name, there);
  }

  const results = {};
  for (const stage of [...stages, ...stages]) {
    const everywhere = (formula) => sites.map((site) => evaluate(formula, site, stage.let));
    for (const [kind, combine] of Object.entries(RESULTS))
      for (const [name, formula] of Object.entries(stage[kind])) results[name] = combine(everywhere(formula));
    const stored = (formula) => everywhere(formula).map((value) => (precision === 32 ? Math.fround(value) : value));
    Object.assign(
      values,
      Object.fromEntries(Object.entries(stage.assign).map(([name, formula]) => [name, stored(formula)])),
    );
  }
  return { results, values };
}
