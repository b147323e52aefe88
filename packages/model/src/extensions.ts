import { curvatureCoupling } from './curvature/extension.js';
import { fatCores } from './defects/extension.js';
import type { Extension } from './extending.js';
import { gaugeFields } from './gauge/extension.js';
import { curvedFieldSpace } from './metric/extension.js';

/** Each sees what the earlier ones have added. */
const EXTENSIONS: readonly Extension[] = [fatCores, gaugeFields, curvedFieldSpace, curvatureCoupling];

export const extended: Extension = (plain, context) =>
  EXTENSIONS.reduce((model, extend) => extend(model, context), plain);
