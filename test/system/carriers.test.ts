// Every carrier on its real kind of link, on the real clock.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { test, vi } from 'vitest';
import { lineDefaultsOf } from '../../src/transports/carriers/registry.js';
import { CARRIER_IDS, describeCarrier, openCarrier } from '../../src/transports/index.js';
import { Pair } from '../transports/carriers/rig.js';
import { ptyPair } from './pty.js';

const portOf = (url) => Number(url.split(':').pop());

/** Each gives the slave's URL, the master's, and a way to cut the link between them. */
const CABLES = {
  async udp(onTestFinished) {
    const relay = createSocket('udp4');
    await once(relay.bind(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void relay.close());
    let [slavePort, masterPort, whole] = [0, 0, true];
    relay.on('message', (datagram, { port }) => {
      if (port !== slavePort) masterPort = port;
      if (whole) relay.send(datagram, port === slavePort ? masterPort : slavePort, '127.0.0.1');
    });
    return {
      slave: 'udp://:0',
      master: (slave) => ((slavePort = portOf(slave)), `udp://:${relay.address().port}`),
      unplug: () => (whole = false),
      plug: () => (whole = true),
    };
  },

  async tcp(onTestFinished) {
    const sockets = [];
    let [slavePort, whole] = [0, true];
    const relay = createServer({ noDelay: true }, (near) => {
      if (!whole) return void near.destroy();
      const far = connect({ port: slavePort, host: '127.0.0.1', noDelay: true });
      for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
      near.pipe(far).pipe(near);
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    const unplug = () => ((whole = false), sockets.splice(0).forEach((socket) => socket.destroy()));
    onTestFinished(() => void (unplug(), relay.close()));
    return {
      slave: 'tcp://:0',
      master: (slave) => ((slavePort = portOf(slave)), `tcp://:${relay.address().port}`),
      unplug,
      plug: () => (whole = true),
    };
  },

  ...Object.fromEntries(
    ['serial', 'slcan'].map((scheme) => [
      scheme,
      async (onTestFinished) => {
        const pair = await ptyPair(onTestFinished);
        const [slave, master] = pair.paths.map((path) => `${scheme}:${path}?baudRate=230400`);
        return { ...pair, slave, master: () => master };
      },
    ]),
  ),
};

const SCHEMES = { stream: 'serial', datagram: 'udp', can: 'slcan' };
const CASES = [
  ...CARRIER_IDS.map((carrier) => [carrier, SCHEMES[lineDefaultsOf({ carrier }).kind]]),
  ['gosuncn', 'tcp'],
  ...['tcp', 'serial', 'slcan'].map((scheme) => [undefined, scheme]),
].map(([carrier, scheme]) => ({ carrier, scheme, sizes: [1, 4, 32] }));
// Plain UDP holds one connection.
for (const size of [1, 4, 32]) CASES.push({ scheme: 'udp', sizes: [size] });

vi.setConfig({ maxConcurrency: CASES.length });

for (const { carrier, scheme, sizes } of CASES) {
  const name = `${carrier ?? 'plain'} on ${scheme}, ${sizes.join(', ')} octets: Data, safe when cut, Data again`;
  test.concurrent(name, async ({ expect, onTestFinished }) => {
    const cable = await CABLES[scheme](onTestFinished);
    // At 10 frames a second the six start-ups would take too long. The rate is tested under virtual time.
    const choice = { carrier, carrierOptions: carrier === 'referee-2021' ? { intervalMs: 20 } : {} };
    const slave = await openCarrier({ ...choice, role: 'slave', link: cable.slave });
    const link = cable.master(slave.link.name);
    const master = await openCarrier({ ...choice, role: 'master', link });
    const question = {
      ...choice,
      link,
      outputSize: 32,
      inputSize: 32,
      connections: sizes.length,
      cycleMs: 5,
    };
    // Generous: all of these run at once, on a machine that may stall.
    const watchdogMs = 1500 + describeCarrier(question).leastWatchdogMs;
    const pairs = sizes.map((size, channel) => {
      const settings = { channel, outputSize: size, inputSize: size, watchdogMs };
      return new Pair({ master: master.port(settings), slave: slave.port(settings) }, settings);
    });
    const timer = setInterval(() => {
      for (const role of ['master', 'slave']) for (const pair of pairs) pair.cycle(role, performance.now());
    }, question.cycleMs);
    onTestFinished(async () => {
      clearInterval(timer);
      await Promise.all([master.close(), slave.close()]);
    });

    const all = (property) =>
      vi.waitUntil(() => pairs.every((pair) => pair[property]), { timeout: 50_000, interval: 20 });
    async function exchange() {
      for (let i = 0; i < 2; i++) {
        for (const pair of pairs) pair.change();
        await all('inStep');
      }
    }
    await exchange();
    await cable.unplug();
    await all('safe');
    expect(pairs.map((pair) => pair.master.lastFault.name)).toEqual(sizes.map(() => 'WD_EXPIRED'));
    await cable.plug();
    await exchange();
    expect(pairs.map((pair) => pair.slave.outputs)).toEqual(pairs.map((pair) => pair.master.outputs));
  });
}
