/** Ctrl-C, a queue's limit, a lost terminal, the warning of some queues, and a limit on processor time. */
export const STOP_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR2', 'SIGXCPU'];

export interface SignalHandlers {
  /** For the signals that would otherwise end the process. Without it, they still do. */
  readonly stop?: (signal: NodeJS.Signals) => void;
  /** For SIGUSR1. */
  readonly checkpoint?: () => void;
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
