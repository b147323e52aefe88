import { homedir } from 'node:os';
import { runProgram } from './programs.js';

/** Only the system knows other users' folders, which on a cluster come from a directory service. */
function homeOf(user: string): string {
  const { status, output } = runProgram(['/bin/sh', '-c', `echo ~${user}`]);
  return (status === 0 && /^\/.*/m.exec(output)?.[0]) || `~${user}`;
}

/** Reads `~` or `~user` at the start of a path as a shell does. A shell leaves it alone in a file, and after `--out=`. */
export function expandHome(path: string): string {
  const tilde = process.platform === 'win32' ? /^~()(?=[/\\]|$)/ : /^~([a-z_][\w.-]*|)(?=\/|$)/i;
  return path.replace(tilde, (_, user: string) => (user ? homeOf(user) : homedir()));
}

/** The path that an environment variable holds, unless it is empty. */
export function pathVariable(name: string): string | undefined {
  return expandHome(process.env[name] ?? '') || undefined;
}
