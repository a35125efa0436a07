import { execFileSync } from 'node:child_process';

/** An interface in a network namespace of its own. */
export interface VethEnd {
  readonly link: string;
  /** The arguments of `ip` that run a program in the namespace. */
  exec(...command: string[]): string[];
  set(state: 'up' | 'down'): void;
}

export interface VethPair {
  readonly master: VethEnd;
  readonly segment: VethEnd;
  /** Deletes both interfaces, and makes them anew under their old names, as with a USB adapter. */
  unplug(): void;
  plug(): void;
  /** Deletes the namespaces. */
  remove(): void;
}

const ip = (...args: string[]): void => void execFileSync('ip', args, { stdio: 'pipe' });

/** Two new namespaces with a virtual cable between them, and nothing else. It needs root and iproute2. */
export function vethPair(): VethPair {
  const [near, far] = ['master', 'segment'].map((side) => `fsoe-${side}-${process.pid}`);
  const end = (namespace: string, name: string): VethEnd => ({
    link: `ethercat:${name}`,
    exec: (...command) => ['netns', 'exec', namespace, ...command],
    // Without an IPv6 address, the kernel sends nothing of its own.
    set: (state) => ip('-n', namespace, 'link', 'set', name, 'addrgenmode', 'none', state),
  });
  const [master, segment] = [end(near, 'master0'), end(far, 'segment0')];
  const plug = (): void => {
    ip('-n', near, 'link', 'add', 'master0', 'type', 'veth', 'peer', 'name', 'segment0', 'netns', far);
    master.set('up');
    segment.set('up');
  };
  for (const namespace of [near, far]) ip('netns', 'add', namespace);
  plug();
  return {
    master,
    segment,
    plug,
    unplug: () => ip('-n', near, 'link', 'delete', 'master0'),
    remove: () => [near, far].forEach((namespace) => ip('netns', 'delete', namespace)),
  };
}
