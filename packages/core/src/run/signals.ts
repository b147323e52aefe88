/** Ctrl-C, a queue's limit, a lost terminal, the warning of some queues, and a limit on processor time. */
export const STOP_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR2', 'SIGXCPU'];

export interface SignalHandlers {
  /** For the signals that would otherwise end the process. Without it, they still do. */
  readonly stop?: (signal: NodeJS.Signals) => void;
  /** For SIGUSR1. */
  readonly checkpoint?: () => void;
}

/** Holds a request for a checkpoint until the run is between two cycles. */
export class CheckpointRequests {
  private isPending = false;

  readonly ask = (): void => void (this.isPending = true);

  readonly take = (): boolean => {
    const { isPending } = this;
    this.isPending = false;
    return isPending;
  };
}

function ignore(): void {}

/**
 * Handles signals until the returned function is called. Two things last for the rest of the process: SIGUSR1 does not
 * open Node's debugger port, and output that cannot be written, as when `tee` has died of the same signal, is dropped.
 */
export function handleSignals({ stop, checkpoint }: SignalHandlers): () => void {
  if (!process.listeners('SIGUSR1').includes(ignore)) {
    process.on('SIGUSR1', ignore);
    for (const stream of [process.stdout, process.stderr]) stream.on('error', ignore);
  }
  const pairs = [
    ...(stop ? STOP_SIGNALS.map((signal) => [signal, stop] as const) : []),
    ...(checkpoint ? [['SIGUSR1', checkpoint] as const] : []),
  ];
  for (const [signal, handler] of pairs) process.on(signal, handler);
  return () => pairs.forEach(([signal, handler]) => process.off(signal, handler));
}

/** Writes to standard error, whose failure never ends a run. A pipe reports one later, and a file at once. */
export function showText(text: string): void {
  try {
    process.stderr.write(text);
  } catch {
    // run.log has it all.
  }
}
