import { expr } from '@viola-sim/core';
import { Registers } from '@viola-sim/core/cpu/registers';
import { parseExpression } from '@viola-sim/kernels/formula/parse';
import type { Groups } from './flows.js';

/** Numbers on the host, and assignments to them, as a loop has them. */
export class HostNumbers extends Registers {
  /** Every name in the text stands for a number. */
  compileText(groups: Groups): () => void {
    const scope = { names: () => [], lookup: expr.parameter };
    return this.compile(
      groups.map((group) =>
        Object.fromEntries(
          Object.entries(group).map(([name, text]) => [
            name,
            typeof text === 'string' ? parseExpression(text, scope) : text,
          ]),
        ),
      ),
    );
  }
}
