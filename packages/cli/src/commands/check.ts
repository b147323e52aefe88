import { stringify } from 'yaml';
import { applyOverrides, loadConfigFile, singleProcess } from '@viola-sim/core/host';
import { logForecast, logMemory } from '@viola-sim/core/run/forecast';
import { createSimulation } from '@viola-sim/core/run/leg';
import { INSTALLATION } from '../installation.js';
import { setOption, threadsOption, wholeNumber } from './shared.js';
import type { AddCommand } from './shared.js';

export const addCheck: AddCommand = (program, launched) => {
  program
    .command('check')
    .description('validate a config, and print it resolved, with memory, disk and stability estimates')
    .argument('<config>', 'a YAML file')
    .addOption(setOption())
    .addOption(threadsOption())
    .option(
      '--ranks <n>',
      'check for this many MPI ranks on other machines, without filling the lattice',
      wholeNumber(1e6),
    )
    .action(
      async (file: string, { set = [], ranks, threads }: { set?: string[]; ranks?: number; threads?: number }) => {
        const notes: string[] = [];
        const communicator = ranks ? { ...singleProcess, size: ranks } : launched;
        const onLog = (level: string, message: string): void =>
          void notes.push(level === 'warn' ? `Warning: ${message}` : message);
        const simulation = await createSimulation(applyOverrides(loadConfigFile(file), set), {
          installation: INSTALLATION,
          communicator,
          threads,
          onLog,
        });
        try {
          logMemory(simulation);
          if (ranks)
            notes.push(
              'Stability, disk use and the initial energy need the filled lattice. Check them on a smaller one of the same spacing.',
            );
          else logForecast(simulation, await simulation.initialize(), 'runs');
        } finally {
          await simulation.dispose();
        }
        if (launched.rank > 0) return;
        // Notes are comments, so that the whole output is a config.
        process.stdout.write(
          `${stringify(simulation.config.plain, { aliasDuplicateObjects: false })}\n${notes.map((note) => `# ${note.replaceAll('\n', '\n# ')}\n`).join('')}`,
        );
      },
    );
};
