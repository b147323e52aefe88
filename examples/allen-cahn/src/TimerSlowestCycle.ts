import { defineTimer, RunFolder } from 'viola-sim';

export const TimerSlowestCycle = defineTimer({
  type: 'slowest-cycle',
  description: 'Writes which cycle took the longest, over all legs of the run.',
  inject: { folder: RunFolder },
  create(_, { folder }) {
    let slowest = { cycle: 0, seconds: 0 };
    return {
      report({ cycle, seconds }) {
        if (seconds > slowest.seconds) slowest = { cycle, seconds };
      },
      finish: () => folder.writeFile('slowest-cycle.json', JSON.stringify(slowest)),
      save: () => slowest,
      restore(saved: typeof slowest) {
        slowest = saved;
      },
    };
  },
});
