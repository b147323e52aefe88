/** Of the residual, for `dt: auto`. */
export const DEFAULT_TOLERANCE = 1e-4;

/** So that the resolved config shows the tolerance that `dt: auto` follows. */
export function withTolerance<Options extends { dt?: unknown; tolerance?: number }>(
  options: Options,
  usual = DEFAULT_TOLERANCE,
): Options {
  return options.dt === 'auto' ? { ...options, tolerance: options.tolerance ?? usual } : options;
}
