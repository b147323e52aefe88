import type { DumpManifest, StoredGrid } from './manifest.js';

const HEAD = '<?xml version="1.0" encoding="utf-8"?>\n<Xdmf Version="2.0">\n<Domain>\n';
const TAIL = '</Domain>\n</Xdmf>\n';
export const SERIES_HEAD = `${HEAD}<Grid Name="series" GridType="Collection" CollectionType="Temporal">\n`;
export const SERIES_TAIL = `</Grid>\n${TAIL}`;

function escaped(text: string): string {
  return text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** XDMF lists z first. An absent axis is one cell thick, so that readers need only their 3D mesh. */
function gridElement({ size, length, datasets, precision }: DumpManifest, grid: StoredGrid, path: string): string {
  const listed = (value: (axis: number) => number): string => [2, 1, 0].map(value).join(' ');
  const spacing = (axis: number): number => (axis < size.length ? length[axis] / size[axis] : length[0] / size[0]);
  const vector = (value: (axis: number) => number): string =>
    `<DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="3">${listed(value)}</DataItem>`;
  const extents = listed((axis) => grid.size[axis]);
  const attributes = Object.entries(datasets).map(
    ([name, dataset]) =>
      `  <Attribute Name="${escaped(name)}" AttributeType="Scalar" Center="Cell">` +
      `<DataItem Format="HDF" NumberType="Float" Precision="${precision / 8}" Dimensions="${extents}">` +
      `${escaped(`${path}${grid.file}:/${grid.group}/${dataset}`)}</DataItem></Attribute>\n`,
  );
  return (
    ` <Grid Name="${grid.group}" GridType="Uniform">\n` +
    `  <Topology TopologyType="3DCoRectMesh" Dimensions="${listed((axis) => grid.size[axis] + 1)}"/>\n` +
    `  <Geometry GeometryType="ORIGIN_DXDYDZ">${vector((axis) => grid.origin[axis] * spacing(axis))}${vector(spacing)}</Geometry>\n` +
    `${attributes.join('')} </Grid>\n`
  );
}

/** One instant. `path` leads from the XDMF file to the dump's files. */
export function instantElement(manifest: DumpManifest, path: string): string {
  const grids = manifest.grids.map((grid) => gridElement(manifest, grid, path));
  return `<Grid Name="lattice" GridType="Collection" CollectionType="Spatial">\n <Time Value="${manifest.time}"/>\n${grids.join('')}</Grid>\n`;
}

export function xdmfFile(manifest: DumpManifest): string {
  return HEAD + instantElement(manifest, '') + TAIL;
}
