import { emitSpectralUnit } from '@viola-sim/kernels/emit/c/spectral/unit';
import { InputError, RunError } from '../base/errors.js';
import { Log } from '../base/log.js';
import { Timing } from '../base/timing.js';
import { defineService, token } from '../base/token.js';
import type { Injected } from '../base/token.js';
import { HostCompiler, LEAST_COMPILED_SITES } from '../cpu/c-compiler.js';
import type { FieldArray } from '../mesh/field-array.js';
import { grainOf, Mesh, planesOfRank } from '../mesh/mesh.js';
import { sumInOrder } from '../mesh/reduction.js';
import { Communicator } from '../parallel/communicator.js';
import type { Message } from '../parallel/communicator.js';
import { lengthFault, memoryLimit, releaseArray, sharedArray } from '../parallel/memory.js';
import { split } from '../parallel/thread-protocol.js';
import { Threads } from '../parallel/threads.js';
import { compiledTask, planCompiled, radicesOf } from './compiled.js';
import type { CompiledEngine } from './compiled.js';
import type { Shape } from './engine.js';
import { findFftw, planFftw } from './fftw.js';
import { invertTask } from './invert-task.js';
import { layOutModes } from './modes.js';
import type { Modes } from './modes.js';
import { Pass, transformTask } from './transform-task.js';
import type { LineEngine, RealOperand } from './transform-task.js';

interface ScaledArray {
  readonly array: FieldArray;
  readonly scale?: number;
}

/**
 * 64-bit transforms of whole fields, with the same bits on any number of threads and ranks. A spectrum holds
 * X = Σ f·exp(−2πi n·j/N) / sites for this rank's `modes`, real and imaginary parts interleaved.
 */
export interface Fourier {
  readonly modes: Modes;
  /** The memory that this many spectra take, with the work space of a transform. */
  memoryFor(spectra: number): number;
  /** Lends `use` zeroed or stale spectra to fill. */
  withSpectra<T>(count: number, use: (spectra: Float64Array[]) => T | Promise<T>): Promise<T>;
  /** Transforms a field, or a sum of fields, each times its `scale`. */
  forward(source: FieldArray | readonly ScaledArray[], spectrum: Float64Array): void;
  /** Adds the field that the spectrum describes, times `scale`, to each target. The spectrum is destroyed. */
  addInverse(spectrum: Float64Array, targets: readonly ScaledArray[]): void;
  /** Sets `target`, which may be the source, to the u of mean zero whose second-order Laplacian is the source less its mean. */
  solvePoisson(source: FieldArray, target: FieldArray): Promise<void>;
  /** Adds `width` numbers per slice of this rank's modes, in the lattice's order of slices. */
  sumSlices(perSlice: Float64Array, width: number): Float64Array;
}
export const Fourier = token<Fourier>('Fourier');

const INJECTED = {
  mesh: Mesh,
  threads: Threads,
  communicator: Communicator,
  log: Log,
  timing: Timing,
  compiler: HostCompiler,
};
/** Spectra smaller than this keep their pages between uses, since faulting them in again costs as much as a transform. */
const KEPT_BYTES = 24e6;
/** Both FFTW's plans and the embedded transform count along an axis in 32 bits, and the latter pads to four times it. */
const LONGEST_AXIS = 2 ** 28;

let transformersMade = 0;

/** Each plane is transformed, and then each slice across the planes; between the two, ranks swap planes for slices. */
export class Transformer implements Fourier {
  private readonly layout: Modes;
  private readonly services: Injected<typeof INJECTED>;
  private readonly shape: Shape;
  private readonly spare: Float64Array[] = [];
  private engine: LineEngine | CompiledEngine | undefined;
  private modesWithLibrary: Modes | undefined;

  constructor(services: Injected<typeof INJECTED>) {
    const { mesh, communicator } = services;
    const { size, dimensions } = mesh;
    const columns = dimensions === 1 ? 1 : size[0];
    const halfColumns = Math.floor(columns / 2) + 1;
    this.services = services;
    this.layout = layOutModes(mesh, communicator.rank, communicator.size);
    this.shape = {
      planes: size[dimensions - 1],
      rows: dimensions === 3 ? size[1] : 1,
      columns,
      halfColumns,
      width: dimensions === 3 ? halfColumns : 1,
    };
  }

  get modes(): Modes {
    const { mesh, compiler } = this.services;
    if (this.modesWithLibrary) return this.modesWithLibrary;
    const found = mesh.dimensions === 3 && mesh.sites >= LEAST_COMPILED_SITES ? compiler() : undefined;
    const library = found?.build(emitSpectralUnit(found.vectorBytes / 8));
    return (this.modesWithLibrary = { ...this.layout, library });
  }

  memoryFor(spectra: number): number {
    const fault = lengthFault(this.spectrumLength);
    // What could not fit in the memory is refused for that, by the run.
    if (fault && 8 * this.spectrumLength < memoryLimit())
      throw new InputError(`A Fourier transform of this lattice ${fault}`);
    return 8 * this.spectrumLength * (spectra + Number(this.services.communicator.size > 1));
  }

  async withSpectra<T>(count: number, use: (spectra: Float64Array[]) => T | Promise<T>): Promise<T> {
    const spectra = Array.from({ length: count }, () => this.borrow());
    try {
      return await use(spectra);
    } finally {
      for (const spectrum of spectra) this.giveBack(spectrum);
    }
  }

  forward(source: FieldArray | readonly ScaledArray[], spectrum: Float64Array): void {
    const terms = 'data' in source ? [{ array: source }] : source;
    this.transform(
      spectrum,
      terms.map(({ array, scale = 1 }) => this.operand(array, scale / this.services.mesh.sites)),
      true,
    );
  }

  addInverse(spectrum: Float64Array, targets: readonly ScaledArray[]): void {
    this.transform(
      spectrum,
      targets.map(({ array, scale = 1 }) => this.operand(array, scale)),
      false,
    );
  }

  solvePoisson(source: FieldArray, target: FieldArray): Promise<void> {
    const { modes, services } = this;
    return this.withSpectra(1, ([spectrum]) => {
      this.forward(source, spectrum);
      services.threads.run(invertTask, { modes, spectrum, spacing: services.mesh.spacing }, modes.slices);
      target.data.fill(0);
      this.addInverse(spectrum, [{ array: target }]);
    });
  }

  sumSlices(perSlice: Float64Array, width: number): Float64Array {
    return sumInOrder(this.services.communicator, perSlice, width, this.modes.firstSlice, this.modes.allSlices);
  }

  private get localPlanes(): number {
    const { block, dimensions } = this.services.mesh;
    return block.size[dimensions - 1];
  }

  private get spectrumLength(): number {
    const { layout: modes, shape } = this;
    return 2 * shape.width * Math.max(shape.planes * modes.slices, this.localPlanes * modes.allSlices);
  }

  private borrow(): Float64Array {
    return this.spare.pop() ?? sharedArray(this.spectrumLength, 64);
  }

  private giveBack(spectrum: Float64Array): void {
    if (spectrum.byteLength > KEPT_BYTES) releaseArray(spectrum);
    this.spare.push(spectrum);
  }

  private operand({ data, start, stride }: FieldArray, scale: number): RealOperand {
    return { data, start, scale, planeStride: stride[this.services.mesh.dimensions - 1], rowStride: stride[1] };
  }

  private startEngine(): LineEngine | CompiledEngine {
    const { threads, log } = this.services;
    const { planes, rows, columns, halfColumns, width } = this.shape;
    if (Math.max(planes, rows, columns) > LONGEST_AXIS)
      throw new RunError(`A Fourier transform takes at most ${LONGEST_AXIS} sites along an axis.`);
    const wanted = process.env.VIOLA_FFTW;
    const isNamed = wanted && wanted !== 'none';
    if (this.modes.library && !isNamed && [planes, rows, columns].every(radicesOf)) {
      log.info('Fourier transforms: compiled.');
      log.record('fft', 'compiled');
      return planCompiled(this.modes.library, this.shape, threads.count);
    }
    const work = Array.from({ length: threads.count }, () => ({
      real: sharedArray(rows * columns, 64),
      plane: sharedArray(2 * rows * halfColumns, 64),
      slice: sharedArray(2 * planes * width, 64),
    }));
    const library = findFftw();
    if (!library && isNamed) throw new RunError(`VIOLA_FFTW names ${wanted}, which cannot be loaded as FFTW 3.`);
    log.info(
      library ? `Fourier transforms: FFTW (${library}).` : 'Fourier transforms: embedded. FFTW 3 would be faster.',
    );
    log.record('fft', library ? 'fftw' : 'embedded');
    return { id: transformersMade++, work, fftw: library ? planFftw(library, this.shape, work[0]) : undefined };
  }

  private transform(bySlice: Float64Array, reals: readonly RealOperand[], isForward: boolean): void {
    const { threads, communicator, timing } = this.services;
    const { shape, localPlanes } = this;
    const { slices } = this.modes;
    timing.section('fft', () => {
      const byPlane = communicator.size > 1 ? this.borrow() : bySlice;
      const engine = (this.engine ??= this.startEngine());
      const operands = { shape, reals, byPlane, bySlice, slices };
      const job =
        'plans' in engine
          ? threads.prepare(compiledTask, { library: engine.library, plans: engine.plans, ...operands })
          : threads.prepare(transformTask, { ...engine, ...operands });
      if (isForward) job.run(localPlanes, Pass.planesForward);
      else job.run(slices, Pass.slicesInverse);
      if (byPlane !== bySlice) this.swap(byPlane, bySlice, isForward);
      if (isForward) job.run(slices, Pass.slicesForward);
      else job.run(localPlanes, Pass.planesInverse);
      job.dispose();
      if (byPlane !== bySlice) this.giveBack(byPlane);
    });
  }

  /** Each plane's share for a rank is contiguous on both sides, so nothing is packed. */
  private swap(byPlane: Float64Array, bySlice: Float64Array, isForward: boolean): void {
    const { communicator, mesh } = this.services;
    const { planes, width } = this.shape;
    const { slices, allSlices } = this.modes;
    const most = Math.ceil(planes / communicator.size) + 2 * (grainOf(mesh, communicator.size) - 1);
    // A few planes at a time, which bounds the number of messages under way.
    for (let first = 0; first < most; first += 16) {
      const [ofPlanes, ofSlices]: Message[][] = [[], []];
      for (let rank = 0; rank < communicator.size; rank++) {
        const [theirPlanes, theirSlices] = [
          planesOfRank(mesh, communicator.size, rank),
          split(allSlices, communicator.size, rank),
        ];
        for (let tag = 0, plane = first; tag < 16; tag++, plane++) {
          const run = (data: Float64Array, begin: number, end: number): Message => ({
            rank,
            tag,
            data: data.subarray(2 * width * begin, 2 * width * end),
          });
          const at = theirPlanes.begin + plane;
          if (plane < this.localPlanes)
            ofPlanes.push(run(byPlane, plane * allSlices + theirSlices.begin, plane * allSlices + theirSlices.end));
          if (at < theirPlanes.end) ofSlices.push(run(bySlice, at * slices, (at + 1) * slices));
        }
      }
      (isForward ? communicator.exchange(ofPlanes, ofSlices) : communicator.exchange(ofSlices, ofPlanes))();
    }
  }
}

export const fourierService = defineService({
  token: Fourier,
  inject: INJECTED,
  create: (services) => new Transformer(services),
});
