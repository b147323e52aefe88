import type { DumpManifest, StoredDump } from './manifest.js';

/** The boundary's type at the lower and upper face of each axis; undefined where it wraps round. */
export type Faces = readonly (readonly [lower: string | undefined, upper: string | undefined])[];

const PERIODIC = 3;
const WALL = 0;

function lines(entries: Readonly<Record<string, string | number | readonly (string | number)[]>>): string {
  return Object.entries(entries)
    .map(([key, value]) => `${key} = ${[value].flat().join(' ')}\n`)
    .join('');
}

/** Enzo has no code for most walls. Its readers ask only whether an axis is periodic. */
function faceCodes(faces: Faces, side: 0 | 1): number[] {
  return faces.map((pair) => (pair[side] === undefined ? PERIODIC : WALL));
}

function parameterFile(manifest: DumpManifest, faces: Faces): string {
  const { size, length, cycle, time, clock, datasets } = manifest;
  const variables = Object.entries(clock).filter(([name]) => name !== 'time');
  return lines({
    VersionNumber: 2.6,
    InitialCycleNumber: cycle,
    InitialTime: time,
    CurrentTimeIdentifier: Math.floor(manifest.written.start),
    TopGridRank: size.length,
    TopGridDimensions: size,
    DomainLeftEdge: size.map(() => 0),
    DomainRightEdge: length,
    LeftFaceBoundaryCondition: faceCodes(faces, 0),
    RightFaceBoundaryCondition: faceCodes(faces, 1),
    RefineBy: 2,
    MaximumRefinementLevel: manifest.grids.reduce((most, { level = 0 }) => Math.max(most, level), 0),
    NumberOfGhostZones: 0,
    ComovingCoordinates: 0,
    HydroMethod: 0,
    DualEnergyFormalism: 0,
    MultiSpecies: 0,
    Gamma: 5 / 3,
    NumberOfParticles: 0,
    ...Object.fromEntries(Object.values(datasets).map((name, index) => [`DataLabel[${index}]`, name])),
    ViolaFormatVersion: manifest.formatVersion,
    ...Object.fromEntries(variables.map(([name, value]) => [`Viola${name[0].toUpperCase()}${name.slice(1)}`, value])),
  });
}

function hierarchyFile({ size, length, time, datasets, grids }: DumpManifest): string {
  const pointer = (index: number, kind: string, to = -1): string =>
    lines({ [`Pointer: Grid[${index + 1}]->NextGrid${kind}Level`]: to + 1 });
  const entryOf = (index: number): string => {
    const { origin, size: sites, level = 0, file } = grids[index];
    const extents = sites.slice(0, size.length);
    const edge = (side: 0 | 1): number[] =>
      extents.map((extent, axis) => ((origin[axis] + side * extent) / (size[axis] * 2 ** level)) * length[axis]);
    return `\n${lines({
      Grid: index + 1,
      Task: Number(/\d+$/.exec(file)?.[0]),
      GridRank: size.length,
      GridDimension: extents,
      GridStartIndex: extents.map(() => 0),
      GridEndIndex: extents.map((extent) => extent - 1),
      GridLeftEdge: edge(0),
      GridRightEdge: edge(1),
      Time: time,
      NumberOfBaryonFields: Object.keys(datasets).length,
      BaryonFileName: file,
      NumberOfParticles: 0,
    })}`;
  };
  /** A family whole, and then its members' children, from the last member's on. */
  function family(first: number, count: number): string {
    const members = Array.from({ length: count }, (_, index) => first + index);
    const below = (index: number): string => {
      const { firstChild } = grids[index];
      return (
        pointer(index, 'Next', firstChild) + (firstChild === undefined ? '' : family(firstChild, 2 ** size.length))
      );
    };
    const entries = members.map(
      (index) => entryOf(index) + pointer(index, 'This', index + 1 < first + count ? index + 1 : -1),
    );
    if (grids[first].level === undefined) return entries.map((entry, index) => entry + below(index)).join('');
    return [...entries, ...members.toReversed().map(below)].join('');
  }
  return family(0, grids.filter(({ level = 0 }) => level === 0).length);
}

function boundaryFile({ size, datasets }: DumpManifest, faces: Faces): string {
  return lines({
    BoundaryRank: size.length,
    BoundaryDimension: size,
    NumberOfBaryonFields: Object.keys(datasets).length,
    LeftFaceBoundaryType: faces.map(([lower]) => lower ?? 'periodic'),
    RightFaceBoundaryType: faces.map(([, upper]) => upper ?? 'periodic'),
  });
}

/** The text files of Enzo's layout, by the ending of their names. */
export function enzoFiles(manifest: DumpManifest, faces: Faces): Record<string, string> {
  return {
    '': parameterFile(manifest, faces),
    '.hierarchy': hierarchyFile(manifest),
    '.boundary': boundaryFile(manifest, faces),
  };
}

/** `folder` is relative to the run's. */
export function outputLogLine({ folder, name, manifest: { cycle, time, written } }: StoredDump): string {
  return `DATASET WRITTEN ./${folder}/${name} ${cycle} ${time} ${written.start.toFixed(3)} ${written.seconds.toFixed(3)}\n`;
}
