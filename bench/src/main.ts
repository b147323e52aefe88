import { availableParallelism, cpus } from 'node:os';
import { findCCompiler } from '@viola-sim/core/host';
import { Argument, Command } from 'commander';
import { benchAgainst } from './against.js';
import { benchEquations } from './equations.js';
import { benchExtensions } from './extensions.js';
import { benchFootprint } from './footprint.js';
import { benchGpu } from './gpu.js';
import { benchHealth } from './health.js';
import { benchOutputs, benchOverheads } from './outputs.js';
import { benchPeers } from './peer.js';
import { benchPrograms } from './programs.js';
import { benchRanks } from './ranks.js';
import { benchRefinement, benchSolvers } from './refinement.js';
import { benchCommands } from './start-up.js';
import { benchSweep } from './sweep.js';

const PARTS = {
  sweep: benchSweep,
  programs: benchPrograms,
  equations: benchEquations,
  extensions: benchExtensions,
  refinement: benchRefinement,
  solvers: benchSolvers,
  outputs: benchOutputs,
  overheads: benchOverheads,
  health: benchHealth,
  footprint: benchFootprint,
  commands: benchCommands,
  ranks: benchRanks,
  gpu: benchGpu,
};

const program = new Command('npm run bench --')
  .addArgument(
    new Argument('[parts...]', 'the parts to run (default: all)').choices([...Object.keys(PARTS), 'peer', 'against']),
  )
  .option('--peer <path...>', "CosmoLattice's executables lphi4, lphi4U1 or lphi4SU2U1, to time in turn with Viola")
  .option('--peer-ranks <n>', 'its MPI ranks; give 1 for a build that uses threads', String(availableParallelism()))
  .option('--against <checkout>', 'another checkout of Viola, already built, to time in turn with this one')
  .parse();
const { peer, peerRanks, against } = program.opts<{ peer?: string[]; peerRanks: string; against?: string }>();
const wants = (part: string): boolean => program.args.length === 0 || program.args.includes(part);
if (program.args.includes('peer') && !peer) program.error('The part "peer" needs --peer PATH.');
if (program.args.includes('against') && !against) program.error('The part "against" needs --against CHECKOUT.');
if (!/^[1-9]\d*$/.test(peerRanks)) program.error('--peer-ranks takes a whole number.');

const compiler = findCCompiler();
console.log(
  `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores; ${typeof compiler === 'string' ? compiler : compiler.description}; Node ${process.versions.node}`,
);
for (const [name, part] of Object.entries(PARTS)) if (wants(name)) await part();
if (peer && wants('peer')) await benchPeers(peer.map((path) => ({ path, ranks: Number(peerRanks) })));
if (against && wants('against')) await benchAgainst(against);
