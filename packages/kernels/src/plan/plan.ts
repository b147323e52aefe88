// The planner for CPUs: fuses a program's stages into passes over memory, and says what each thread does when.
import type { Program } from '../program/lower.js';
import type { Block, Machine } from './block.js';
import { passesOf } from './passes.js';
import type { Pass } from './passes.js';
import { divide, PHASES } from './pieces.js';
import { callersOf, ONCE, repeated } from './repeats.js';
import type { Repeat, Repeated } from './repeats.js';
import { layoutsOf, routinesOf } from './routines.js';
import type { Layouts, Routine } from './routines.js';
import { planRows } from './rows.js';
import type { RowPlan } from './rows.js';
import { Scratch, Tape } from './scratch.js';
import { TapeWriter } from './tape.js';
import { tasksOf } from './tasks.js';
import type { Tasks } from './tasks.js';

/** What the threads do in a pass. */
export interface Schedule extends Pick<Pass, 'halos' | 'ghostZones'> {
  /** The calls, in the order of PHASES and then by thread. */
  readonly tapes: readonly (readonly Float64Array[])[];
  readonly scratchBytes: number;
}

export interface PassPlan extends Schedule, Pick<Tasks, 'scratch'> {
  readonly program: Program;
  readonly block: Block;
  readonly layouts: Layouts;
  readonly rows: RowPlan;
  /** The code, which is the same on any number of threads. */
  readonly routines: readonly Routine[];
}

type Code = Pick<PassPlan, 'program' | 'block' | 'layouts' | 'routines'>;

function scheduleOf(pass: Pass, all: Repeated, repeat: Repeat, code: Code, machine: Machine): Schedule {
  const { program, block, layouts, routines } = code;
  const memory = new Scratch();
  const context = {
    ...all,
    block,
    layouts,
    routines,
    memory,
    rows: planRows(pass, all, program, block, machine),
    callers: callersOf(routines, all, repeat),
    width: { sweeps: repeat.count, results: program.results.length, uniforms: program.uniforms.length },
  };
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
  return { tapes, scratchBytes: memory.bytes, halos: pass.halos, ghostZones: pass.ghostZones };
}

/** A program's passes, and other schedules for their code. */
export interface ProgramPlan {
  readonly passes: readonly PassPlan[];
  /** The most sweeps, up to `wanted`, that are worth a pass together. The block must have no walls. */
  mostSweeps(wanted: number): number;
  /** One for each of `passes`. */
  schedulesOf(repeat: Repeat): Schedule[];
}

/** A thread's planes should be this many times those by which a pass's last task trails its first. */
const PLANES_PER_LAG = 4;

export function planProgram(program: Program, block: Block, machine: Machine): ProgramPlan {
  const tasks = tasksOf(program, block, machine);
  const once = repeated(tasks, ONCE);
  const layouts = layoutsOf(program, block);
  const cuts = passesOf(tasks, block);
  const passes = cuts.map((pass) => {
    const rows = planRows(pass, once, program, block, machine);
    const code = { program, block, layouts, routines: routinesOf(rows, tasks, layouts, block) };
    return { ...code, rows, scratch: tasks.scratch, ...scheduleOf(pass, once, ONCE, code, machine) };
  });
  return {
    passes,
    mostSweeps(wanted) {
      if (machine.language !== 'c' || block.dimensions === 1) return 1;
      for (let count = wanted; count > 1; count--) {
        const all = repeated(tasks, { count, place: 0 });
        const lag = Math.max(...all.tasks.map((task) => all.leastLag(task, 'plane')));
        if (PLANES_PER_LAG * lag * machine.threads <= block.extent.plane && passesOf(all, block).length === 1)
          return count;
      }
      return 1;
    },
    schedulesOf(repeat) {
      const all = repeated(tasks, repeat);
      return (repeat.count > 1 ? passesOf(all, block) : cuts).map((pass, index) =>
        scheduleOf(pass, all, repeat, passes[index], machine),
      );
    },
  };
}
