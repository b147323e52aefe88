import { existsSync } from 'node:fs';

/** A way to reach adapters: one of Dawn's back ends, with what its loader must find in the environment. */
export interface Driver {
  /** Absent for the platform's own: Vulkan, Metal or Direct3D. */
  readonly backend?: string;
  readonly environment: Readonly<Record<string, string>>;
}

/** Browsers carry SwiftShader, but do not register it with the Vulkan loader. */
const SWIFTSHADER_FOLDERS = [
  '/usr/lib/chromium',
  '/usr/lib64/chromium-browser',
  '/usr/lib/chromium-browser',
  '/opt/google/chrome',
];

export function drivers(): Driver[] {
  if (process.platform !== 'linux') return [{ environment: {} }];
  const manifest = SWIFTSHADER_FOLDERS.map((folder) => `${folder}/vk_swiftshader_icd.json`).find(existsSync);
  return [
    { environment: {} },
    { backend: 'opengles', environment: { EGL_PLATFORM: process.env.EGL_PLATFORM ?? 'surfaceless' } },
    ...(manifest
      ? [{ backend: 'vulkan', environment: { VK_ICD_FILENAMES: manifest, VK_DRIVER_FILES: manifest } }]
      : []),
  ];
}

/** Dawn's instances must outlive all that they made, and the garbage collector cannot know when that is. */
const instances = new Map<string, GPU>();

/** The driver's first adapter whose name holds `name`. Dawn rejects an unknown name with the list of those it has. */
export async function requestAdapter({ backend, environment }: Driver, name: string): Promise<GPUAdapter | null> {
  const { create } = await import('webgpu');
  const before = Object.keys(environment).map((key) => [key, process.env[key]] as const);
  Object.assign(process.env, environment);
  try {
    const flags = [...(backend ? [`backend=${backend}`] : []), `adapter=${name}`];
    const key = JSON.stringify([flags, environment]);
    const instance = instances.get(key) ?? create(flags);
    instances.set(key, instance);
    return await instance.requestAdapter({
      powerPreference: 'high-performance',
      featureLevel: backend === 'opengles' ? 'compatibility' : 'core',
    });
  } finally {
    for (const [key, value] of before) {
      if (value === undefined) delete process.env[key];
      else process.env[key] = value;
    }
  }
}
