// The process of one member. It ends by itself, with a checkpoint, if the sweep's process dies.
// It loads the rest of Viola only once it listens for signals, since batch systems send those to every process.
import { CheckpointRequests, handleSignals } from '@viola-sim/core/run/signals';
import type { MemberJob, MemberMessage, Order } from './member.js';

const stop = new AbortController();
const checkpoints = new CheckpointRequests();

function tell(message: MemberMessage, then: () => void = () => {}): void {
  // A sweep that has died cannot be told, and that must not end the member before its checkpoint.
  process.send?.(message, undefined, undefined, then);
}

async function work(job: MemberJob): Promise<void> {
  const { outcomeOf } = await import('./member-leg.js');
  const outcome = await outcomeOf(job, {
    signal: stop.signal,
    wantsCheckpoint: checkpoints.take,
    onLog: (level, warning) => level === 'warn' && tell({ warning }),
  });
  tell(outcome, () => process.connected && process.disconnect());
}

handleSignals({ stop: () => stop.abort(), checkpoint: checkpoints.ask });
process.on('disconnect', () => stop.abort());
process.on('message', (order: Order) => {
  if (order === 'stop') stop.abort();
  else if (order === 'checkpoint') checkpoints.ask();
  else void work(order);
});
