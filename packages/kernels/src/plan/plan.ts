// The planner for CPUs: fuses a program's stages into passes over memory, and says what each thread does when.
import type { Program } from '../program/lower.js';
import type { Block, Machine } from './block.js';
import { passesOf } from './passes.js';
import type { Pass } from './passes.js';
import { divide, PHASES } from './pieces.js';
import { layoutsOf, routinesOf } from './routines.js';
import type { Layouts, Routine } from './routines.js';
import { planRows } from './rows.js';
import type { RowPlan } from './rows.js';
import { Scratch, Tape } from './scratch.js';
import { TapeWriter } from './tape.js';
import { tasksOf } from './tasks.js';
import type { Tasks } from './tasks.js';

export interface PassPlan extends Pick<Pass, 'halos' | 'ghostZones'>, Pick<Tasks, 'scratch'> {
  readonly program: Program;
  readonly block: Block;
  readonly layouts: Layouts;
  readonly rows: RowPlan;
  /** The code, which is the same on any number of threads. */
  readonly routines: readonly Routine[];
  /** The calls, in the order of PHASES and then by thread. */
  readonly tapes: readonly (readonly Float64Array[])[];
  readonly scratchBytes: number;
}

export function planProgram(program: Program, block: Block, machine: Machine): PassPlan[] {
  const tasks = tasksOf(program, block, machine);
  const layouts = layoutsOf(program, block);
  return passesOf(tasks, block).map((pass) => {
    const rows = planRows(pass, tasks, program, block, machine);
    const routines = routinesOf(rows, tasks, layouts, block);
    const memory = new Scratch();
    const context = { ...tasks, block, layouts, rows, routines, memory, width: program.results.length };
    const division = divide(pass, block, machine.threads);
    const written = PHASES.map((phase) =>
      division[phase].map((pieces, thread) => {
        const tape = new Tape(thread);
        const writer = new TapeWriter(context, tape, `${phase} ${thread}`);
        for (const piece of pieces) writer.write(piece);
        return tape;
      }),
    );
    const tapes = written.map((phase) => phase.map((tape) => memory.finish(tape)));
    const { halos, ghostZones } = pass;
    const { scratch } = tasks;
    return { program, block, layouts, rows, routines, tapes, scratch, scratchBytes: memory.bytes, halos, ghostZones };
  });
}
