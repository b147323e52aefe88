import { addCheck } from './check.js';
import { addConverge } from './converge.js';
import { addDoctor } from './doctor.js';
import { addInit } from './init.js';
import { addPerformance } from './performance.js';
import { addPlugins } from './plugins.js';
import { addReport } from './report.js';
import { addResume } from './resume.js';
import { addRun } from './run.js';
import type { AddCommand } from './flags.js';
import { addSweep } from './sweep.js';
import { addWatch } from './watch.js';

export const COMMANDS: readonly AddCommand[] = [
  addRun,
  addResume,
  addCheck,
  addSweep,
  addConverge,
  addReport,
  addWatch,
  addPerformance,
  addPlugins,
  addInit,
  addDoctor,
];
