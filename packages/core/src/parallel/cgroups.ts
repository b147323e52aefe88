// Linux's control groups, by which containers and batch systems confine a job. A limit binds all groups beneath it, and
// Slurm puts a job's limit two or three levels above the group of its processes.
import { dirname, join, relative } from 'node:path/posix';
import { readSystemFile } from './system.js';

/** mountinfo writes a space in a path as \040. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
}

/** The folders of this process's group and of its ancestors, nearest first, in either version's hierarchy. */
export function cgroupFolders(controller: string, self = '/proc/self'): string[] {
  const groups = [...readSystemFile(`${self}/cgroup`).matchAll(/^\d+:([^:\n]*):(.*)$/gm)];
  const mounts = readSystemFile(`${self}/mountinfo`).matchAll(/^(?:\S+ ){3}(\S+) (\S+) .*? - (cgroup2?) \S* (\S+)$/gm);
  const isListed = (list: string): boolean => list.split(',').includes(controller);
  return [...mounts].flatMap(([, root, point, type, options]) => {
    if (type === 'cgroup' && !isListed(options)) return [];
    const group = groups.find(([, controllers]) => (type === 'cgroup' ? isListed(controllers) : controllers === ''));
    const below = group && relative(unescaped(root), group[2]);
    if (below === undefined || below.startsWith('..')) return [];
    const folders = [unescaped(point)];
    for (let path = below || '.'; path !== '.'; path = dirname(path))
      folders.splice(-1, 0, join(unescaped(point), path));
    return folders;
  });
}

/** The tightest limit, and the least room that is left under any, in bytes. Cached files count as room. */
export function cgroupMemory(self?: string): { limit: number; room: number } {
  const least = { limit: Infinity, room: Infinity };
  for (const folder of cgroupFolders('memory', self)) {
    const read = (name: string): number => Number(readSystemFile(`${folder}/memory.${name}`));
    const statistics = readSystemFile(`${folder}/memory.stat`);
    const statistic = (name: string): number => Number(new RegExp(`^${name} (\\d+)$`, 'm').exec(statistics)?.[1] ?? 0);
    const total = (name: string): number => statistic(`total_${name}`) || statistic(name);
    // Version 1 also tells the limit of ancestors that a container hides.
    const limits = [read('max'), read('limit_in_bytes'), statistic('hierarchical_memory_limit')];
    const limit = Math.min(...limits.filter((bytes) => bytes > 0));
    const used = (read('current') || read('usage_in_bytes')) - total('active_file') - total('inactive_file');
    least.limit = Math.min(least.limit, limit);
    least.room = Math.min(least.room, Math.max(0, limit - Math.max(0, used)));
  }
  return least;
}
