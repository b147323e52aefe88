import { wrapsColumns } from '../plan/block.js';
import { splitLineStep } from '../plan/line-step.js';
import type { PassPlan } from '../plan/plan.js';
import type { Step } from '../program/step.js';

/** Row buffers lie on a thread's stack. */
const LONGEST_BUFFER = 4096;
const NOTHING: Step = { operations: [], stores: [], results: [] };

/** A task's step, and the one that fills its row buffers first. Their grids follow all those of the plan. */
export function withLineStep({ block, scratch, program }: PassPlan, step: Step): { line: Step; main: Step } {
  const firstBuffer = Math.max(program.grids.length - 1, ...scratch.keys()) + 1;
  const fits = wrapsColumns(block) && block.extent.column <= LONGEST_BUFFER;
  return (fits ? splitLineStep(step, 0, firstBuffer) : undefined) ?? { line: NOTHING, main: step };
}
