import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import type { Driver, Handle, Sink } from './managed-link.js';
import { endpointName, type Endpoint } from './url.js';

const MAX_SENDERS = 4;
const FORGET_MS = 1000;

/**
 * Whom a listener answers: the last sender, and those heard shortly before it. So a restarted partner is taken
 * up at once, and a stray datagram takes no answer away from the partner.
 */
class Senders {
  #heard: { readonly from: RemoteInfo; readonly atMs: number }[] = [];

  add(from: RemoteInfo): void {
    const others = this.#heard.filter(
      (old) => old.from.port !== from.port || old.from.address !== from.address,
    );
    this.#heard = [{ from, atMs: performance.now() }, ...others.slice(0, MAX_SENDERS - 1)];
  }

  current(): RemoteInfo[] {
    const oldestMs = performance.now() - FORGET_MS;
    return this.#heard.filter(({ atMs }, i) => i === 0 || atMs > oldestMs).map(({ from }) => from);
  }
}

export function udpDriver({ host, port, listen }: Endpoint, localPort: number | undefined): Driver {
  return {
    get name() {
      return endpointName('udp', host, port);
    },
    async open(sink) {
      const { address, family } = await lookup(host);
      const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
      try {
        if (listen) {
          await once(socket.bind(port, address), 'listening');
          port = socket.address().port;
        } else {
          const loopback = address === '::1' || address.startsWith('127.');
          await once(socket.bind(localPort ?? 0, loopback ? address : undefined), 'listening');
          socket.connect(port, address);
          await once(socket, 'connect');
        }
      } catch (error) {
        socket.close();
        throw error;
      }
      return handleOf(socket, sink, listen ? new Senders() : undefined);
    },
  };
}

function handleOf(socket: Socket, sink: Sink, senders: Senders | undefined): Handle {
  const report = (error: NodeJS.ErrnoException): void =>
    sink.problem(error.code === 'ECONNREFUSED' ? 'nothing listens there' : error);
  socket.on('error', report).on('message', (datagram, from) => {
    // No answer can go to port 0, and trying would throw.
    if (from.port !== 0) senders?.add(from);
    sink.data(new Uint8Array(datagram));
  });
  return {
    write({ parts }, done) {
      let pending = 1;
      const sent = (error?: Error | null): void => {
        if (error) report(error);
        if (--pending === 0) done();
      };
      for (const to of senders?.current() ?? [undefined]) {
        for (const part of parts) {
          pending++;
          if (to) socket.send(part, to.port, to.address, sent);
          else socket.send(part, sent);
        }
      }
      sent();
    },
    close: () => new Promise((resolve) => socket.close(resolve)),
  };
}
