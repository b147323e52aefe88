#!/usr/bin/env node
import { main } from '../packages/cli/dist/main.js';

await main(process.argv.slice(2));
