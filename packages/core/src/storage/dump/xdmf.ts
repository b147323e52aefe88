import { precisionOf } from './manifest.js';
import type { DumpManifest, StoredGrid } from './manifest.js';

const HEAD = '<?xml version="1.0" encoding="utf-8"?>\n<Xdmf Version="2.0">\n<Domain>\n';
const TAIL = '</Domain>\n</Xdmf>\n';
export const SERIES_HEAD = `${HEAD}<Grid Name="series" GridType="Collection" CollectionType="Temporal">\n`;
export const SERIES_TAIL = `</Grid>\n${TAIL}`;
/** The edges of a longer axis go into a binary file: as text they would outweigh the fields of a line. */
const LONGEST_LISTED_AXIS = 2048;
const EDGES_AT_A_TIME = 2 ** 16;

type Lattice = Pick<DumpManifest, 'size' | 'length'>;

function escaped(text: string): string {
  return text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** An absent axis is one cell thick, so that readers need only their 3D mesh. */
function edgeAt({ size, length }: Lattice, axis: number, index: number): number {
  const measured = axis < size.length ? axis : 0;
  return (index * length[measured]) / size[measured];
}

/** The file of edges for each axis of the dump `name`, or null where the XDMF lists them. */
export function edgeFilesOf(name: string, size: readonly number[]): (string | null)[] {
  return size.map((sites, axis) => (sites > LONGEST_LISTED_AXIS ? `${name}.edges${axis}` : null));
}

/** The content of such a file: little-endian reals of 64 bits. */
export function* edgesOf(lattice: Lattice, axis: number): Generator<Uint8Array> {
  for (let first = 0; first <= lattice.size[axis]; first += EDGES_AT_A_TIME) {
    const piece = Buffer.alloc(8 * Math.min(EDGES_AT_A_TIME, lattice.size[axis] + 1 - first));
    for (let at = 0; at < piece.length; at += 8) piece.writeDoubleLE(edgeAt(lattice, axis, first + at / 8), at);
    yield piece;
  }
}

function edgesElement(
  manifest: DumpManifest,
  { origin, size, level = 0 }: StoredGrid,
  axis: number,
  path: string,
): string {
  const start = `<DataItem NumberType="Float" Precision="8" Dimensions="${size[axis] + 1}"`;
  const file = manifest.edgeFiles?.[axis];
  if (file)
    return `${start} Format="Binary" Endian="Little" Seek="${8 * origin[axis]}">${escaped(path + file)}</DataItem>`;
  const edges = Array.from({ length: size[axis] + 1 }, (_, index) =>
    edgeAt(manifest, axis, (origin[axis] + index) / (axis < manifest.size.length ? 2 ** level : 1)),
  );
  return `${start} Format="XML">${edges.join(' ')}</DataItem>`;
}

/** XDMF lists extents with z first. Readers disagree on the order of an origin, but not on that of lists of edges. */
function gridElement(manifest: DumpManifest, grid: StoredGrid, path: string): string {
  const extents = (more: number): string => [2, 1, 0].map((axis) => grid.size[axis] + more).join(' ');
  const attributes = Object.entries(manifest.datasets).map(
    ([name, dataset]) =>
      `  <Attribute Name="${escaped(name)}" AttributeType="Scalar" Center="Cell">` +
      `<DataItem Format="HDF" NumberType="Float" Precision="${precisionOf(manifest, name) / 8}" Dimensions="${extents(0)}">` +
      `${escaped(`${path}${grid.file}:/${grid.group}/${dataset}`)}</DataItem></Attribute>\n`,
  );
  const edges = [0, 1, 2].map((axis) => `   ${edgesElement(manifest, grid, axis, path)}\n`);
  return (
    ` <Grid Name="${grid.group}" GridType="Uniform">\n` +
    `  <Topology TopologyType="3DRectMesh" Dimensions="${extents(1)}"/>\n` +
    `  <Geometry GeometryType="VXVYVZ">\n${edges.join('')}  </Geometry>\n` +
    `${attributes.join('')} </Grid>\n`
  );
}

/** One instant. `path` leads from the XDMF file to the dump's files. */
export function instantElement(manifest: DumpManifest, path: string): string {
  const leaves = manifest.grids.filter(({ firstChild }) => firstChild === undefined);
  const grids = leaves.map((grid) => gridElement(manifest, grid, path));
  return `<Grid Name="lattice" GridType="Collection" CollectionType="Spatial">\n <Time Value="${manifest.time}"/>\n${grids.join('')}</Grid>\n`;
}

export function xdmfFile(manifest: DumpManifest): string {
  return HEAD + instantElement(manifest, '') + TAIL;
}
