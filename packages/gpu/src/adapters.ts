import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { InputError } from '@viola-sim/core';
import { mayFork, runProgram } from '@viola-sim/core/parallel/programs';
import type { Driver } from './drivers.js';

export interface Adapter {
  readonly name: string;
  /** It runs on the CPU, and is good for tests only. */
  readonly isSoftware: boolean;
  /** The graphics interface: vulkan, metal, d3d12, opengles. */
  readonly backend: string;
  readonly description: string;
  readonly driver: Driver;
}

export const HOW_TO_GET_AN_ADAPTER =
  "Install your GPU's Vulkan driver (macOS and Windows need nothing more). For a software adapter on Debian or Ubuntu: apt install libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri.";

const PROBE_SECONDS = 120;
let printed: Promise<string> | undefined;

/** What was printed before a driver crashed still holds. */
function probe(): Promise<string> {
  const script = fileURLToPath(new URL('probe.js', import.meta.url));
  return (printed ??= new Promise((resolve) => {
    if (mayFork()) execFile(process.execPath, [script], { timeout: 1000 * PROBE_SECONDS }, (_, text) => resolve(text));
    else resolve(runProgram(['timeout', '-s', 'KILL', String(PROBE_SECONDS), process.execPath, script]).output);
  }));
}

/** The machine's adapters, hardware first. Empty where there is none, or where Dawn cannot be loaded. */
export async function listAdapters(): Promise<Adapter[]> {
  const found = ((await probe()).match(/\{"name".*\}$/gm) ?? []).map((line) => JSON.parse(line) as Adapter);
  const distinct = found.filter(({ name }, index) => found.findIndex((other) => other.name === name) === index);
  return distinct.toSorted((a, b) => Number(a.isSoftware) - Number(b.isSoftware));
}

/** Why Dawn cannot be loaded on this machine, and what would help; undefined if it can be. */
export async function whyDawnFails(): Promise<string | undefined> {
  const line = /\{"loadFault".*\}$/m.exec(await probe())?.[0];
  return line && (JSON.parse(line) as { loadFault: string }).loadFault;
}

export function describeAdapter({ name, backend, isSoftware }: Adapter): string {
  return `${name} on ${backend}, ${isSoftware ? 'a software adapter that runs on the CPU' : 'hardware'}`;
}

/** `wanted` is auto, hardware, software, or a part of a name. */
export async function chooseAdapter(wanted: string): Promise<Adapter> {
  const adapters = await listAdapters();
  const chosen = adapters.find(({ name, isSoftware }) => {
    if (wanted === 'hardware' || wanted === 'software') return isSoftware === (wanted === 'software');
    return wanted === 'auto' || name.toLowerCase().includes(wanted.toLowerCase());
  });
  if (chosen) return chosen;
  if (adapters.length > 0) {
    const known = adapters.map(describeAdapter).join('; ');
    throw new InputError(`No GPU adapter matches "${wanted}". This machine has: ${known}.`, { key: ['adapter'] });
  }
  const fault = (await whyDawnFails()) ?? `No GPU adapter was found. ${HOW_TO_GET_AN_ADAPTER}`;
  throw new InputError(`${fault} The method "symplectic", with no "backend: gpu", runs the same physics on the CPU.`, {
    key: ['type'],
  });
}
