import type { Definition } from 'viola-sim';
import { MethodDecay } from './MethodDecay.js';
import { OutputPeak } from './OutputPeak.js';

const plugins: Definition[] = [MethodDecay, OutputPeak];
export default plugins;
