import type { Link, LinkKind } from './link.js';
import { ManagedLink, type WatchOptions } from './managed-link.js';
import { namedMemoryLink } from './memory.js';
import { tcpCaller, tcpListener } from './tcp.js';
import { udpDriver } from './udp.js';
import { checkCallable, parseLinkUrl } from './url.js';
import { mustBe } from '../../support/error.js';

/** What holds where the URL does not say. */
export interface LinkOptions extends WatchOptions {
  /** Whether `udp:` and `tcp:` listen. By default they connect. */
  readonly listen?: boolean;
  /** Of a `memory:` link. The default is `datagram`. */
  readonly kind?: LinkKind;
}

export async function openLink(url: string, options: LinkOptions = {}): Promise<Link> {
  const address = parseLinkUrl(url);
  if (address.scheme === 'memory') {
    const link = namedMemoryLink(address.path, address.settings.kind ?? options.kind ?? 'datagram');
    if (options.onEvent) link.onEvent(options.onEvent);
    return link;
  }
  const watch = { ...options, ...address.settings };
  if (address.scheme === 'udp' || address.scheme === 'tcp') {
    const endpoint = { ...address, listen: address.listen ?? options.listen };
    if (!endpoint.listen) checkCallable(endpoint);
    if (address.scheme === 'udp') {
      return new ManagedLink(udpDriver(endpoint, address.settings.localPort), {
        onEvent: options.onEvent,
      }).start();
    }
    if (endpoint.listen) return new ManagedLink(await tcpListener(endpoint), watch).startWaiting();
    return new ManagedLink(tcpCaller(endpoint), watch).start();
  }
  throw mustBe('INVALID_OPTION', 'link', 'udp, tcp or memory', url);
}
