// Loads a compiler's trial library, and prints what it makes of the numbers on the command line.
import { loadKoffi } from '../parallel/system.js';

// Batch systems send this to a whole job, and Node would answer by opening its debugger's port.
process.on('SIGUSR1', () => {});

const [library, ...numbers] = process.argv.slice(2);
const values = Float64Array.from(numbers, Number);
try {
  loadKoffi().load(library).func('void trial(void *)')(values);
  console.log('values', ...values);
} catch (error) {
  console.log('fault', (error as Error).message);
}
