import type { Values } from '@viola-sim/kernels/formula/walk';
import { namesWanted, uniformAssignments, uniformName } from '@viola-sim/kernels/program/loop';
import type { Program } from '@viola-sim/kernels/program/lower';
import { Registers } from '../cpu/registers.js';

/** Returns the function that works out a program's uniforms. Parameters that are not given come from `defaults`. */
export function uniformsOf(program: Program, defaults: () => Values): (given: Values, target: Float64Array) => void {
  const registers = new Registers();
  const groups = [uniformAssignments(program)];
  const wanted = namesWanted(groups);
  const [read, assign] = [registers.reader(wanted), registers.compile(groups)];
  const uniforms = registers.list(program.uniforms.map((_, index) => uniformName(index)));
  return (given, target) => {
    read(wanted.every((name) => name in given) ? given : { ...defaults(), ...given });
    assign();
    uniforms.give(target);
  };
}
