import { RunError } from '@viola-sim/core';
import { fileFault } from '@viola-sim/core/toolkit';

/** Writes a command's result to standard output. A reader that has had enough, as `head` does, is no failure. */
export function print(text: string): Promise<void> {
  // The callback gets the error too. With no listener, it would end the process with a stack trace.
  process.stdout.once('error', () => {});
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => {
      if (!error || (error as NodeJS.ErrnoException).code === 'EPIPE') resolve();
      else reject(new RunError(`Cannot write to standard output: ${fileFault(error)}.`));
    });
  });
}
