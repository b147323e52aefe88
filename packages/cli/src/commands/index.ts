import type { AddCommand } from './flags.js';

/** What `viola --help` says of a command. Its own file, with its flags, is loaded only when it is named. */
interface Listing {
  readonly name: string;
  readonly usage: string;
  readonly description: string;
  load(): Promise<AddCommand>;
}

export const COMMANDS: readonly Listing[] = [
  {
    name: 'run',
    usage: '[options] <config>',
    description: 'run a config',
    load: async () => (await import('./run.js')).addRun,
  },
  {
    name: 'resume',
    usage: '[options] <dir-or-dump>',
    description: 'continue a run from its newest whole checkpoint or dump, or from the one named',
    load: async () => (await import('./resume.js')).addResume,
  },
  {
    name: 'check',
    usage: '[options] <config>',
    description:
      'validate a config, and print it resolved, with its warnings and estimates of memory, disk and stability',
    load: async () => (await import('./check.js')).addCheck,
  },
  {
    name: 'sweep',
    usage: '[options] <config>',
    description: 'run a config over values of its keys and over seeds; repeat the command to continue',
    load: async () => (await import('./sweep.js')).addSweep,
  },
  {
    name: 'converge',
    usage: '[options] <config>',
    description: 'test whether results depend on the step, the spacing or the box; repeat the command to continue',
    load: async () => (await import('./converge.js')).addConverge,
  },
  {
    name: 'report',
    usage: '[options] <dir...>',
    description: "write a run's figures and config to one HTML page, also while it runs",
    load: async () => (await import('./report.js')).addReport,
  },
  {
    name: 'watch',
    usage: '[options] <dir...>',
    description: "serve a run's report on 127.0.0.1, and keep it up to date while the run goes on",
    load: async () => (await import('./watch.js')).addWatch,
  },
  {
    name: 'performance',
    usage: '[options] <file>',
    description: "draw the eight standard plots of Viola's or Enzo's performance.out, or one of your choice",
    load: async () => (await import('./performance.js')).addPerformance,
  },
  {
    name: 'plugins',
    usage: '[options] [config]',
    description: 'list the registered plugins, with their options and defaults',
    load: async () => (await import('./plugins.js')).addPlugins,
  },
  {
    name: 'init',
    usage: '[options] <name>',
    description: 'write a plugin package with a config and a test, or copy a shipped config',
    load: async () => (await import('./init.js')).addInit,
  },
  {
    name: 'doctor',
    usage: '',
    description: 'list the compiler, FFT library, GPU adapters and MPI, and how to get what is missing',
    load: async () => (await import('./doctor.js')).addDoctor,
  },
];
