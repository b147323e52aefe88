// Divides a pass's planes among threads. Each works in place on its own part, where a task that reads or overwrites an
// earlier one's neighbours keeps further from the cuts than that one. The wedges left at the cuts are done afterwards.
import { bandsOf } from './block.js';
import type { Block } from './block.js';
import type { Pass } from './passes.js';
import { lagsOf, writes } from './tasks.js';
import type { Task } from './tasks.js';

/** The planes on which each task works, from the first up to the second. They may lie beyond the block. */
export interface Piece {
  (task: Task): readonly [number, number];
  /** Only the rows that go with this band of the last task. */
  readonly band?: number;
}

/** All threads end one phase before any begins the next. Halos travel between the first and the last. */
export const PHASES = ['edges', 'interior', 'wedges'] as const;

/** By phase, and then by thread. */
export type Division = Readonly<Record<(typeof PHASES)[number], readonly (readonly Piece[])[]>>;

const NONE = [0, 0] as const;

/** How far from an end of a part each task begins. A leading task has done the planes before that already. */
type Insets = (task: Task) => number;

function planeReach(task: Task, isWanted: (grid: number) => boolean = () => true): number {
  return Math.max(0, ...[...task.awaits].map(([grid, { plane }]) => (isWanted(grid) ? plane : 0)));
}

function insetsOf({ tasks, leading, halos }: Pass, block: Block): { atCut: Insets; atHalo: Insets } {
  const rest = tasks.slice(leading.length);
  const isLed = (grid: number): boolean => leading.some((task) => writes(task, grid));
  const ahead = Math.max(0, ...rest.map((task) => planeReach(task, isLed)));
  const planesSent = (grid: number): number =>
    Math.ceil((halos.get(grid) ?? 0) / (block.dimensions === 1 ? block.extent.column : 1));
  const sent = Math.max(ahead, ...[...halos.keys()].map(planesSent));
  const atCut = lagsOf(rest, 'plane');
  // While the halos travel, nothing may read them, or overwrite the planes that are being sent.
  const atHalo = lagsOf(rest, 'plane', (task) =>
    Math.max(planeReach(task), ...task.step.stores.map(({ grid }) => planesSent(grid))),
  );
  return { atCut: (task) => atCut.get(task) ?? ahead, atHalo: (task) => atHalo.get(task) ?? sent };
}

/** Whether all that a pass's last task needs is done ahead, at the block's own sites. It may then work anywhere first. */
function isBanded({ tasks, leading, overlap }: Pass, block: Block): boolean {
  const early = tasks.slice(0, -1);
  return (
    bandsOf(block).count > 1 &&
    !block.walls.includes(true) &&
    early.every((task) => leading.includes(task) && task.step.results.length === 0) &&
    (block.ends[0] === 'wrap' || early.every((task) => !overlap.get(task)))
  );
}

/** For threads that outnumber the planes. The last task has a pass of its own, which costs half as much traffic again. */
function divideBands({ tasks, leading }: Pass, block: Block, threads: number, inset: number): Division {
  const [planes, bands] = [block.extent.plane, bandsOf(block).count];
  const shared = (own: readonly Task[], isOwn: (plane: number) => boolean): Piece[][] => {
    const chosen = Array.from({ length: own.length > 0 ? planes : 0 }, (_, plane) => plane).filter(isOwn);
    const pieces = Array.from({ length: bands }, (_, band) =>
      chosen.map((plane): Piece =>
        Object.assign((task: Task) => (own.includes(task) ? ([plane, plane + 1] as const) : NONE), { band }),
      ),
    ).flat();
    const cut = (thread: number): number => Math.floor((pieces.length * thread) / threads);
    return Array.from({ length: threads }, (_, thread) => pieces.slice(cut(thread), cut(thread + 1)));
  };
  const rest = tasks.slice(leading.length);
  const isInner = (plane: number): boolean => plane >= inset && plane < planes - inset;
  return {
    edges: shared(leading, () => true),
    interior: shared(rest, isInner),
    wedges: shared(rest, (plane) => !isInner(plane)),
  };
}

export function divide(pass: Pass, block: Block, threads: number): Division {
  const { tasks, leading, overlap } = pass;
  const planes = block.extent.plane;
  const { atCut, atHalo } = insetsOf(pass, block);
  const isLeading = (task: Task): boolean => leading.includes(task);
  const beyond = (task: Task, end: 0 | 1): number =>
    block.ends[end] === 'wall' ? task.margin.plane : (overlap.get(task) ?? 0);
  const hasHalo = block.ends.includes('halo');
  const thinnest = Math.max(
    1,
    ...tasks.map((task) => (isLeading(task) ? 1 : 2) * Math.max(atCut(task), hasHalo ? atHalo(task) : 0)),
  );
  const parts = Math.min(threads, Math.floor(planes / thinnest));

  // Beside a halo, two threads would finish the edge planes while the rest waited.
  const isCrowded = 1.5 * parts < threads || (hasHalo && planes < 6 * threads && threads > 2);
  if (isCrowded && threads > 1 && isBanded(pass, block))
    return divideBands(pass, block, threads, hasHalo ? atHalo(tasks.at(-1) as Task) : 0);
  if (parts <= 1 && block.ends[0] === 'wrap') {
    // Each task goes once round the lattice, from a start as far on as it trails, where its neighbours are done.
    const lags = lagsOf(tasks, 'plane');
    const round: Piece = (task) => [lags.get(task) as number, (lags.get(task) as number) + planes];
    return { edges: [], interior: [[round]], wedges: [] };
  }
  if (parts === 0) {
    const own = (task: Task, end: 0 | 1): number => (block.ends[end] === 'wall' ? beyond(task, end) : 0);
    const lead: Piece = (task) => (isLeading(task) ? [-own(task, 0), planes + own(task, 1)] : NONE);
    const below: Piece = (task) => (isLeading(task) ? [-beyond(task, 0), -own(task, 0)] : NONE);
    const above: Piece = (task) => (isLeading(task) ? [planes + own(task, 1), planes + beyond(task, 1)] : NONE);
    const rest: Piece = (task) => (isLeading(task) ? NONE : [-beyond(task, 0), planes + beyond(task, 1)]);
    return { edges: [[lead]], interior: [], wedges: [[below, above, rest]] };
  }

  const atWall: Insets = (task) => -task.margin.plane;
  const insetsAt = (end: 0 | 1): Insets => ({ wrap: atCut, wall: atWall, halo: atHalo })[block.ends[end]];
  const shares = Array.from({ length: parts }, (_, part) => {
    const [begin, end] = [part, part + 1].map((index) => Math.floor((planes * index) / parts));
    const [lower, upper] = [part === 0 ? insetsAt(0) : atCut, part === parts - 1 ? insetsAt(1) : atCut];
    const from = (task: Task): number => begin + lower(task);
    const to = (task: Task): number => Math.max(from(task), end - upper(task));
    // A part may be so thin that its edges meet.
    const edges: Piece[] = [
      (task) => (isLeading(task) ? [begin, from(task)] : NONE),
      (task) => (isLeading(task) ? [to(task), end] : NONE),
    ];
    const wedges: Piece[] = [];
    if (lower === atCut) wedges.push((task) => (isLeading(task) ? NONE : [begin - atCut(task), from(task)]));
    if (lower === atHalo) wedges.push((task) => [-beyond(task, 0), isLeading(task) ? 0 : from(task)]);
    if (upper === atHalo) wedges.push((task) => [isLeading(task) ? end : to(task), end + beyond(task, 1)]);
    const interior: Piece = (task) => [from(task), to(task)];
    return { edges, interior: [interior], wedges };
  });
  return {
    edges: shares.map((share) => share.edges),
    interior: shares.map((share) => share.interior),
    wedges: shares.map((share) => share.wedges),
  };
}
