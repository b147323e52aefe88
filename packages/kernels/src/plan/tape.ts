// Writes down the calls of routines that do a piece of a pass, with the place of every row that they use.
import { axesOf, ghostOf, modulo } from './block.js';
import type { ArrayLayout, Block } from './block.js';
import type { Piece } from './pieces.js';
import type { Caller } from './repeats.js';
import type { Layouts, Member, Operand, Routine } from './routines.js';
import type { RowPlan, Span } from './rows.js';
import type { Place, Scratch, Tape } from './scratch.js';
import type { ScratchGrid, Task, Tasks } from './tasks.js';

/** A result's totals take a cache line: one for each lane of the widest vector. */
export const TOTALS_PER_RESULT = 8;

/** In place of a routine's number: the calls that follow take their uniforms from so far on. */
export const SELECT_UNIFORMS = -1;

export interface TapeContext extends Tasks {
  readonly block: Block;
  readonly layouts: Layouts;
  readonly rows: RowPlan;
  readonly routines: readonly Routine[];
  readonly memory: Scratch;
  readonly callers: readonly Caller[];
  /** The pass's number of sweeps, and the number of results and of uniforms in each. */
  readonly width: { readonly sweeps: number; readonly results: number; readonly uniforms: number };
}

/** Where a task is in one call. */
interface Position {
  readonly task: Task;
  readonly plane: number;
  readonly row: number;
  readonly run: Span;
  readonly tile: Span;
  readonly sweep: number;
}

/** The first band and the last reach as far as need be. */
function bandAt(edges: readonly number[], front: number): number {
  return Math.max(
    0,
    edges.findLastIndex((edge, index) => edge <= front && index < edges.length - 1),
  );
}

export class TapeWriter {
  private readonly context: TapeContext;
  private readonly tape: Tape;
  /** Ghost rows are filled anew for each tile that reads them, and so never shared between threads. */
  private owner = '';
  private tilesWritten = 0;
  private readonly name: string;

  constructor(context: TapeContext, tape: Tape, name: string) {
    this.context = context;
    this.tape = tape;
    this.name = name;
  }

  write(piece: Piece): void {
    const { rows, callers } = this.context;
    const planes = new Map([...rows.planeLags.keys()].map((task) => [task, piece(task)]));
    const fronts = [...planes].flatMap(([task, [from, to]]) =>
      from < to ? [from, to].map((plane) => plane + (rows.planeLags.get(task) as number)) : [],
    );
    const edges = rows.bandEdges([...planes.keys()].at(-1) as Task);
    const isOwn = ([at]: Span): boolean => piece.band === undefined || piece.band === bandAt(edges, at);
    for (const { span: tile, runs: all } of rows.tiles) {
      const runs = all.filter(isOwn);
      this.owner = `${this.name} ${this.tilesWritten++}`;
      for (let front = Math.min(...fronts); front < Math.max(...fronts); front++) {
        for (const run of runs) {
          const positionOf = ({ task }: Member, sweep: number): Position | undefined => {
            const plane = front - (rows.planeLags.get(task) as number);
            const [[from, to], [first, last]] = [planes.get(task) as Span, rows.activeAt(task)];
            if (plane < from || plane >= to || run[0] < first || run[0] >= last) return undefined;
            return {
              task,
              plane: this.wrapped(plane),
              row: run[0] - (rows.rowLags.get(task) as number),
              run,
              tile,
              sweep,
            };
          };
          for (const caller of callers) this.call(caller, positionOf, run);
        }
      }
    }
  }

  private call(
    { routine, index, sweep }: Caller,
    positionOf: (member: Member, sweep: number) => Position | undefined,
    run: Span,
  ): void {
    const { block, width } = this.context;
    const { extent, lastColumns } = block;
    const positions = routine.members.map((member) => positionOf(member, sweep));
    const plane = positions.find(Boolean)?.plane;
    if (plane === undefined || routine.columns !== (plane === extent.plane - 1 ? lastColumns : extent.column)) return;
    const operands = routine.members.flatMap((member, at) =>
      member.operands.map((operand) => (positions[at] ? this.valueOf(operand, positions[at]) : 0)),
    );
    if (width.sweeps > 1) this.tape.call(SELECT_UNIFORMS, sweep * width.uniforms, []);
    this.tape.call(index, run[1] - run[0], operands);
  }

  private wrapped(plane: number): number {
    const { ends, extent } = this.context.block;
    return ends[0] === 'wrap' ? modulo(plane, extent.plane) : plane;
  }

  /** The lattice's index of a plane, or of a piece's first site. */
  private inLattice(plane: number): number {
    const { dimensions, origin, extent, size, walls } = this.context.block;
    if (dimensions === 1) return origin + plane * extent.column;
    return walls[dimensions - 1] ? origin + plane : modulo(origin + plane, size[dimensions - 1]);
  }

  private valueOf(operand: Operand, { task, plane, row, run, tile, sweep }: Position): number | Place {
    const { block, layouts, rows, memory, tasks, width } = this.context;
    const startOf = ({ start, planeStride }: ArrayLayout, at: number): number => start + at * planeStride;
    switch (operand.kind) {
      case 'active':
        return 1;
      case 'row':
        return rows.wrapped(row);
      case 'plane':
        return this.inLattice(plane);
      case 'array':
        return startOf(layouts.distinct[operand.layout], this.wrapped(plane + operand.step));
      case 'scratch':
        return this.rowOf(operand.grid, this.wrapped(plane + operand.step[0]), row + operand.step[1]);
      case 'totals':
      case 'begins':
      case 'results': {
        const edges = rows.bandEdges(task);
        const band = bandAt(edges, run[0]);
        if (operand.kind === 'begins') return Number(run[0] === edges[band]);
        const bytes = 8 * TOTALS_PER_RESULT * task.step.results.length;
        if (operand.kind === 'totals')
          return {
            cell: memory.cell(`totals ${tasks.indexOf(task)} ${plane} ${band}`, bytes, this.tape),
            offset: 0,
            size: 8,
          };
        const isDue = run[1] === edges[band + 1] && plane >= 0 && plane < block.extent.plane;
        return isDue ? ((band * block.extent.plane + plane) * width.sweeps + sweep) * width.results : -1;
      }
      case 'stream':
        return startOf(layouts.distinct[operand.layout], plane) + row * layouts.distinct[operand.layout].rowStride;
      case 'rowsLeft':
        return tile[1] - run[0];
      case 'tileRows':
        return tile[1] - Math.max(tile[0], rows.activeAt(task)[0]);
      default:
        return this.siteOnLine(task, plane * block.extent.column + operand.site)[operand.kind];
    }
  }

  /** What a window takes for a site of the line, counted from the block's first. */
  private siteOnLine({ step, reads }: Task, site: number): Record<'mirror' | 'edge' | 'layer', number> {
    const { block, layouts, scratch } = this.context;
    const { start } = layouts.of.get([...reads.keys()][0]) as ArrayLayout;
    const [index, sites] = [block.origin + site, block.size[0]];
    if (block.walls[0] && scratch.get(step.stores[0].grid)?.rules && (index < 0 || index >= sites)) {
      const { mirror, edge, layer } = ghostOf(index, sites);
      return { mirror: start + mirror - block.origin, edge: start + edge - block.origin, layer };
    }
    const at = start + (block.ends[0] === 'wrap' ? modulo(site, sites) : site);
    return { mirror: at, edge: at, layer: -1 };
  }

  /** The place of a scratch grid's row. If it is a ghost row, it is filled first. */
  private rowOf(grid: number, plane: number, row: number): Place {
    const { block, rows, memory, scratch, routines } = this.context;
    const { precision, pad, stride, rules } = scratch.get(grid) as ScratchGrid;
    const [first, last] = rows.cellOf(grid, row);
    const isBeyondPlanes =
      plane < 0 ? block.ends[0] === 'wall' : plane >= block.extent.plane && block.ends[1] === 'wall';
    const loop = rules && (isBeyondPlanes ? 'plane' : first < 0 || first >= block.extent.row ? 'row' : undefined);
    const key = `${grid} ${plane} ${first} ${loop ? this.owner : ''}`;
    const isNew = !memory.has(key);
    const size = precision / 8;
    const cell = memory.cell(key, (last - first) * stride * size, this.tape);
    if (loop && isNew) {
      const { side, layer, mirror, edge } = ghostOf(loop === 'plane' ? plane : first, block.extent[loop]);
      const axis = axesOf(block)[loop];
      const source = (at: number): Place =>
        loop === 'plane' ? this.rowOf(grid, at, first) : this.rowOf(grid, plane, at);
      this.tape.call(
        routines.findIndex(
          (each) => each.kind === 'ghosts' && each.grid === grid && each.axis === axis && each.side === side,
        ),
        last - first,
        [{ cell, offset: pad, size }, source(mirror), source(edge), layer, first, this.inLattice(plane)],
      );
    }
    return { cell, offset: (rows.wrapped(row) - first) * stride + pad, size };
  }
}
