import { expect, test, vi } from 'vitest';

const probe = vi.hoisted(() => ({ output: '' }));
vi.mock('node:child_process', () => ({
  execFile: (_: string, __: string[], ___: object, done: (error: null, output: string) => void) =>
    done(null, probe.output),
}));

async function choose(wanted: string, ...adapters: { name: string; isSoftware: boolean }[]) {
  probe.output = ["A driver's remark", ...adapters.map((adapter) => JSON.stringify(adapter))].join('\n');
  vi.resetModules();
  const { chooseAdapter } = await import('./adapters.js');
  return (await chooseAdapter(wanted)).name;
}

const [software, hardware] = [
  { name: 'llvmpipe', isSoftware: true },
  { name: 'Fast Card', isSoftware: false },
];

test('hardware comes first, unless software or a name is asked for', async () => {
  expect(await choose('auto', software, hardware)).toBe('Fast Card');
  expect(await choose('software', software, hardware)).toBe('llvmpipe');
  expect(await choose('LLVM', software, hardware)).toBe('llvmpipe');
  expect(await choose('auto', software)).toBe('llvmpipe');
});

test('a missing adapter is an error that says what there is, or how to get one', async () => {
  await expect(choose('hardware', software)).rejects.toThrow(/This machine has: llvmpipe .* software/);
  await expect(choose('auto')).rejects.toThrow(/No GPU adapter was found. Install/);
});
