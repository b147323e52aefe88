const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR2'];

export function isStopSignal(signal: string | null): boolean {
  return STOP_SIGNALS.includes(signal ?? '');
}

// No listener is ever removed: a second signal would then end the process before it had written its last files.

export function onStopSignals(stop: (signal: string) => void): void {
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
}

/** Without a listener, Node answers SIGUSR1 by opening its debugger's port. */
export function onCheckpointSignal(checkpoint: () => void): void {
  process.on('SIGUSR1', checkpoint);
}

/** Keeps a terminal or a pipe that has closed from ending this process. */
export function surviveClosedOutput(): void {
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
}
