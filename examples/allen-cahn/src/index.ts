import { InitialDroplet } from './InitialDroplet.ts';
import { MethodAllenCahn } from './MethodAllenCahn.ts';
import { OutputDropletSize } from './OutputDropletSize.ts';
import { TimerSlowestCycle } from './TimerSlowestCycle.ts';

export default [MethodAllenCahn, InitialDroplet, OutputDropletSize, TimerSlowestCycle];
