#!/usr/bin/env node
// Before anything loads: with no handler, SIGUSR1 opens Node's debugger port.
process.on('SIGUSR1', () => {});
const { main } = await import('../packages/cli/dist/commands/main.js');

await main(process.argv.slice(2));
