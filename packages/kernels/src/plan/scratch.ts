/** Some rows of a scratch grid, or a plane's totals. It has memory from its first use to its last. */
interface Cell {
  readonly bytes: number;
  /** The tape that uses it, or undefined if several do. */
  tape: Tape | undefined;
  lastUse: number;
  address?: number;
}

/** A place in a cell, counted in numbers of `size` bytes. */
export interface Place {
  readonly cell: Cell;
  readonly offset: number;
  readonly size: number;
}

/** One thread's calls of routines in one phase. Places in scratch are filled in when all tapes are known. */
export class Tape {
  readonly thread: number;
  readonly numbers: number[] = [];
  readonly calls: { readonly position: number; readonly place: Place }[][] = [];

  constructor(thread: number) {
    this.thread = thread;
  }

  call(routine: number, count: number, operands: readonly (number | Place)[]): void {
    const places: { position: number; place: Place }[] = [];
    this.numbers.push(routine, count);
    for (const operand of operands) {
      if (typeof operand !== 'number') {
        const { cell } = operand;
        if (cell.tape !== this) cell.tape = undefined;
        cell.lastUse = this.calls.length;
        places.push({ position: this.numbers.length, place: operand });
      }
      this.numbers.push(typeof operand === 'number' ? operand : 0);
    }
    this.calls.push(places);
  }
}

/** Gives cells their memory. What one thread has done with is the next that it takes, and so stays in its cache. */
export class Scratch {
  bytes = 0;
  private readonly cells = new Map<string, Cell>();
  private readonly free = new Map<string, number[]>();

  has(key: string): boolean {
    return this.cells.has(key);
  }

  cell(key: string, bytes: number, tape: Tape): Cell {
    const cell = this.cells.get(key) ?? { bytes, tape, lastUse: 0 };
    this.cells.set(key, cell);
    return cell;
  }

  /** Call for the tapes of a pass in the order of its phases, once all are written. */
  finish(tape: Tape): Float64Array {
    const freeFor = ({ bytes }: Cell): number[] => {
      const key = `${tape.thread} ${bytes}`;
      if (!this.free.has(key)) this.free.set(key, []);
      return this.free.get(key) as number[];
    };
    const numbers = Float64Array.from(tape.numbers);
    tape.calls.forEach((places, call) => {
      for (const { position, place } of places) {
        const { cell, offset, size } = place;
        cell.address ??= (cell.tape && freeFor(cell).pop()) ?? (this.bytes += cell.bytes) - cell.bytes;
        numbers[position] = cell.address / size + offset;
      }
      for (const cell of new Set(places.map(({ place }) => place.cell)))
        if (cell.tape && cell.lastUse === call) freeFor(cell).push(cell.address as number);
    });
    return numbers;
  }
}
