/** The plugin whose hook is running, as far as the engine must know it to choose between the GPU and the host. */
export interface Caller {
  readonly label: string;
  readonly kind: string;
  /** It fetches the fields that it wants to see. */
  readonly isOnDemand: boolean;
  /** Why it may want to see the host's arrays at any moment, if it may. Otherwise it works through kernels alone. */
  hostReason: string | undefined;
}

export const WANTS_RESULTS_AT_ONCE =
  'it may want results at once, from "run", where a GPU needs "await kernel.sweep()"';
