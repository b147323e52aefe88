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

/** What the system's loader says, and what that means. The versions are those that the webgpu package was built for. */
const LOAD_FAULTS: readonly (readonly [RegExp, string])[] = [
  [
    /GLIBC_[\d.]+' not found|ld-linux|Error relocating/,
    'It needs glibc 2.34, as in Ubuntu 22.04, Debian 12 or RHEL 9. Use a container of a newer system.',
  ],
  [
    /(GLIBCXX|CXXABI)_[\d.]+' not found|libstdc\+\+\S*: cannot open/,
    "It needs the libstdc++ of GCC 12 (GLIBCXX_3.4.30). Load a newer GCC's module, or put its lib64 in LD_LIBRARY_PATH.",
  ],
  [/built for mac ?OS|Symbol not found|load command/i, 'It is built for macOS 26, and this system is older.'],
  [/failed to map segment/, 'Viola may be installed on a file system that is mounted noexec.'],
  [
    /Cannot find module .*dawn\.node/,
    `The webgpu package has no build for ${process.platform} on ${process.arch}. If Viola was installed on another operating system, install it again on this one.`,
  ],
  [/Cannot find package/, 'The webgpu package is missing. Install Viola again.'],
];

/** Loads Dawn. If that fails, returns the cause. */
export async function faultOfLoading(): Promise<string | undefined> {
  try {
    await import('webgpu');
    return undefined;
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    const meaning = LOAD_FAULTS.find(([pattern]) => pattern.test(message))?.[1];
    return `Dawn, the WebGPU library, cannot be loaded (${message.split('\n')[0]}).${meaning ? ` ${meaning}` : ''}`;
  }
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
