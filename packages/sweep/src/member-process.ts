// The process of one member. It ends by itself, with a checkpoint, if the sweep's process dies.
// It loads the rest of Viola only once it listens for signals, since batch systems send those to every process.
import type { MemberJob, MemberMessage, Order } from './member.js';
import { onCheckpointSignal, onStopSignals, surviveClosedOutput } from './signals.js';

const stop = new AbortController();
const requests = new EventTarget();
const askForCheckpoint = (): void => void requests.dispatchEvent(new Event('checkpoint'));

function tell(message: MemberMessage, then: () => void = () => {}): void {
  // A sweep that has died cannot be told, and that must not end the member before its checkpoint.
  process.send?.(message, undefined, undefined, then);
}

async function work(job: MemberJob): Promise<void> {
  const { outcomeOf } = await import('./member-leg.js');
  const outcome = await outcomeOf(job, { signal: stop.signal, requests, warn: (warning) => tell({ warning }) });
  tell(outcome, () => process.connected && process.disconnect());
}

onCheckpointSignal(askForCheckpoint);
onStopSignals(() => stop.abort());
surviveClosedOutput();
process.on('disconnect', () => stop.abort());
process.on('message', (order: Order) => {
  if (order === 'stop') stop.abort();
  else if (order === 'checkpoint') askForCheckpoint();
  else void work(order);
});
