import { Clock, defineTimer, RunFolder } from 'viola-sim';

export const TimerSlowestCycle = defineTimer({
  type: 'slowest-cycle',
  description: 'Writes which cycle took the longest, over all legs of the run.',
  inject: { clock: Clock, folder: RunFolder },
  create(_, { clock, folder }) {
    let slowest = { cycle: 0, seconds: 0 };
    return {
      report({ seconds }) {
        if (seconds > slowest.seconds) slowest = { cycle: clock.cycle, seconds };
      },
      finish: () => folder.writeFile('slowest-cycle.json', JSON.stringify(slowest)),
      save: () => slowest,
      restore(saved: typeof slowest) {
        slowest = saved;
      },
    };
  },
});
