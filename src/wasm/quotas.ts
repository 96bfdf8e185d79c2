// What Linux lets this process use, where that is less than the machine has.

/** The text of a file of the system, or nothing if it cannot be read. */
export type ReadSystemFile = (path: string) => string | undefined;

/** The address space that a thread of Node reserves for its code, heap and allocator, with a margin. */
const THREAD_BYTES = 2 ** 30;
const CGROUPS = '/sys/fs/cgroup';

const readSystemFile: ReadSystemFile = (path) => {
  try {
    return process.getBuiltinModule('node:fs').readFileSync(path, 'latin1');
  } catch {
    return undefined;
  }
};

/** The cores' worth of time that the control groups grant, rounded up. Node 20 does not look. */
export function cpuQuota(read = readSystemFile): number {
  let least = Infinity;
  for (const line of read('/proc/self/cgroup')?.split('\n') ?? []) {
    const [, controllers, ...pieces] = line.split(':');
    if (controllers !== '' && !controllers?.split(',').includes('cpu')) continue;
    // Every enclosing group binds too, and a container sees its own group at the root.
    const steps = pieces.join(':').split('/');
    for (let depth = 1; depth <= steps.length; depth++) {
      const group = steps.slice(0, depth).join('/');
      const [quota, period] =
        controllers === ''
          ? (read(`${CGROUPS}${group}/cpu.max`)?.split(' ') ?? [])
          : ['quota', 'period'].map(
              (name) =>
                read(`${CGROUPS}/cpu${group}/cpu.cfs_${name}_us`) ??
                read(`${CGROUPS}/${controllers}${group}/cpu.cfs_${name}_us`),
            );
      const cores = Math.ceil(Number(quota) / Number(period));
      if (cores > 0) least = Math.min(least, cores);
    }
  }
  return least;
}

/** The further threads that fit under `ulimit -v`. Node aborts the whole process for one that does not. */
export function threadsThatFit(read = readSystemFile): number {
  const limit = /^Max address space +(\d+)/m.exec(read('/proc/self/limits') ?? '');
  if (!limit) return Infinity;
  const used = 1024 * Number(/^VmSize:\s*(\d+)/m.exec(read('/proc/self/status') ?? '')?.[1] ?? 0);
  return Math.max(0, Math.floor((Number(limit[1]) - used) / THREAD_BYTES) - 1);
}
