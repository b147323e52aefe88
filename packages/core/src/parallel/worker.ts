import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { unpack } from './parcel.js';
import { awaitChange, Slot, split } from './thread-protocol.js';
import type { Mail, Share, Task, WorkerSetup } from './thread-protocol.js';

const { control, itemCount, port, thread, threads, spins } = workerData as WorkerSetup;
const jobs = new Map<number, (share: Share) => void>();
let mailRead = 0;

async function readMail(): Promise<void> {
  const waiting = new Map<number, Mail>();
  for (let letter = receiveMessageOnPort(port); letter; letter = receiveMessageOnPort(port)) {
    const mail = letter.message as Mail;
    mailRead = (mailRead + 1) | 0;
    waiting.set(mail.job, mail);
  }
  for (const mail of waiting.values()) {
    if (mail.module === undefined) jobs.delete(mail.job);
    else
      jobs.set(mail.job, ((await import(mail.module)) as Record<string, Task<unknown>>)[mail.name](unpack(mail.args)));
  }
}

// The main thread is blocked while it waits, and would never hear of this one's end.
process.on('exit', () => {
  port.postMessage('the thread ended.');
  Atomics.store(control, Slot.failed, 1);
  Atomics.add(control, Slot.finished, 1);
  Atomics.notify(control, Slot.finished);
});

for (let generation = 0; ; generation = (generation + 1) | 0) {
  awaitChange(control, Slot.generation, generation, spins);
  try {
    if (control[Slot.mail] !== mailRead) await readMail();
    const { begin, end } = split(itemCount[0], threads, thread);
    const work = jobs.get(control[Slot.job]);
    if (!work) throw new Error('The task could not be loaded.');
    if (end > begin) work({ begin, end, thread, phase: control[Slot.phase] });
  } catch (error) {
    port.postMessage(error instanceof Error ? error.message : String(error));
    Atomics.store(control, Slot.failed, 1);
  }
  Atomics.add(control, Slot.finished, 1);
  Atomics.notify(control, Slot.finished);
}
