import { readFileSync } from 'node:fs';

/** Loading MPI itself moves the heap's end, though by far less than this. */
const ROOM_BYTES = 2 ** 24;

/** The free addresses above the C heap, by Linux's list of mappings. */
function roomAboveHeap(): number {
  const maps = readFileSync('/proc/self/maps', 'utf8').split('\n');
  const heap = maps.findLastIndex((line) => line.endsWith('[heap]'));
  const bounds = (index: number): number[] => maps[index].split(/[- ]/, 2).map((address) => parseInt(address, 16));
  return heap < 0 ? Infinity : bounds(heap + 1)[0] - bounds(heap)[1];
}

/**
 * Call before MPI is loaded. UCX, the transport of most MPI libraries, tests its memory hooks by growing the C heap by a
 * page and shrinking it again, even if it could not grow. In one process of about forty, V8 has put code right above the
 * heap, and the test would cut off live memory. Such a process does without the hooks.
 */
export function shieldHeapFromUcx(): void {
  if (process.platform === 'linux' && roomAboveHeap() < ROOM_BYTES) process.env.UCX_MEM_EVENTS = 'no';
}
