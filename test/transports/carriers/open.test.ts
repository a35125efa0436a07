import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { toHex } from '../../../src/support/hex.js';
import { describeCarrier, memoryLinkPair, openCarrier, openPort } from '../../../src/transports/index.js';
import { Pair, Rig } from './rig.js';

const sizes = { outputSize: 1, inputSize: 1 };
const six = (octet) => new Uint8Array(6).fill(octet);

async function opened(options) {
  const port = await openPort({ ...sizes, ...options });
  onTestFinished(() => port.close());
  return port;
}

describe('one URL for both ends', () => {
  test.each([
    ['udp://:0'],
    ['tcp://:0'],
    ['udp://:0', 'modbus-rtu'],
    ['tcp://:0', 'gosuncn'],
    ['memory:a'],
    ['memory:b', 'bms-can'],
  ])('%s %s: a connection runs, and takes up a restarted master', async (url, carrier) => {
    const slave = await opened({ link: url, carrier, role: 'slave' });
    const pair = new Pair({ slave }, { ...sizes, watchdogMs: 60_000 });
    for (let life = 0; life < 2; life++) {
      pair.ports.master = await opened({ link: slave.link.name, carrier, role: 'master' });
      pair.master.reset(performance.now());
      pair.change();
      const step = () => {
        pair.cycle('master', performance.now());
        pair.cycle('slave', performance.now());
        return pair.inStep;
      };
      await vi.waitUntil(step, { interval: 1, timeout: 30_000 });
      expect(pair.slave.outputs).toEqual(pair.master.outputs);
      await pair.ports.master.close();
    }
  });
});

test('plain UDP: a bare PDU in every cycle, and any datagram goes to the node', async () => {
  const arrived = [];
  const port = await opened({ link: 'udp://:0', role: 'slave', onPdu: (pdu) => arrived.push(pdu) });
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  socket.send(new Uint8Array(9), Number(port.link.name.split(':').pop()), '127.0.0.1');
  await vi.waitUntil(() => arrived.length === 1, { timeout: 30_000 });
  expect([port.receive(0), port.receive(1)]).toEqual([new Uint8Array(9), undefined]);
  for (const nowMs of [2, 3]) {
    port.send(six(7), nowMs);
    expect(toHex((await once(socket, 'message'))[0])).toBe('070707070707');
  }
});

test.each([[undefined], ['rrc']])(
  'carrier %s: a given link stays open, and a closed port is silent',
  async (carrier) => {
    const [link, other] = memoryLinkPair();
    const heard = vi.fn();
    other.onData(heard);
    const port = await openPort({ ...sizes, link, carrier, role: 'master' });
    port.send(six(1), 0);
    await port.close();
    port.send(six(2), 10);
    expect([heard.mock.calls.length, link.up]).toEqual([1, true]);
  },
);

test('a time that is not finite, or runs backwards, does not stop a carrier', () => {
  const rig = new Rig({ carrier: 'modbus-rtu', patience: 2 });
  const [{ master, ports }] = rig.pairs;
  rig.exchange();
  for (const nowMs of [NaN, Infinity, rig.nowMs - 5]) ports.master.send(master.pdu, nowMs);
  rig.exchange();
  expect(rig.faults).toEqual([]);
});

describe('refusals', () => {
  const CASES = [
    [{ carrier: 'modbus' }, /carrier must be one of ano, .*, not "modbus"/],
    [{ carrier: 'toString' }, /carrier must be one of/],
    [
      { carrier: 'bms-can', link: 'udp://:0' },
      /bms-can needs a link for CAN \(slcan, socketcan\), not for datagrams/,
    ],
    [{ carrier: 'rwh743', link: 'tcp://:0' }, /rwh743 needs a link for datagrams/],
    [
      { carrier: 'modbus-rtu', carrierOptions: { unit: 0 } },
      /unit must be a whole number from 1 to 247, not 0/,
    ],
    [
      { carrier: 'modbus-rtu', carrierOptions: { unit: 246 }, channel: 2 },
      /channel must be a whole number from 0 to 1/,
    ],
    [
      { carrier: 'rrc', carrierOptions: { unit: 1 } },
      /the carrier rrc has no setting "unit"; it has intervalMs/,
    ],
    [{ carrier: 'bms-can', carrierOptions: { canId: '0x520' } }, /without the battery's 0x080 and 0x52d/],
    [{ carrier: 'referee-2021', carrierOptions: { slaveRobot: 104 } }, /another robot of the team/],
    [{ carrier: 'referee-2021', carrierOptions: { contentId: 0x0101 } }, /contentId must be/],
    [{ carrier: 'rrc', channel: 16 }, /channel must be a whole number from 0 to 15/],
    [{ carrier: 'rrc', baudRate: 0 }, /baudRate must be/],
    [{ channel: 1 }, /channel must be 0: this link holds one connection/],
    [{ carrierOptions: { unit: 1 } }, /plain UDP has no setting "unit"/],
    [{ outputSize: 3 }, /outputSize must be 1, or an even number up to 740, not 3/],
    [{ carrier: 'ano', inputSize: 742 }, /inputSize must be/],
  ];
  test.each(CASES)('%j', async (options, message) => {
    const question = { ...sizes, link: 'memory:refused', ...options };
    expect(() => describeCarrier(question)).toThrow(message);
    await expect(openPort({ ...question, role: 'slave' })).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      message: expect.stringMatching(message),
    });
  });

  test('an unknown role', async () => {
    await expect(openPort({ ...sizes, link: 'memory:role', role: 'client' })).rejects.toThrow(
      /role must be master or slave/,
    );
  });

  test.each([[undefined], ['rrc']])(
    'carrier %s: a channel that is in use, until it is closed',
    async (id) => {
      const carrier = await openCarrier({ link: memoryLinkPair()[0], role: 'master', carrier: id });
      const first = carrier.port(sizes);
      expect(() => carrier.port(sizes)).toThrow(/channel 0 of memory is in use/);
      await first.close();
      expect(carrier.port(sizes).receive(0)).toBeUndefined();
    },
  );
});

describe('describeCarrier', () => {
  const facts = (carrier, more) => describeCarrier({ carrier, outputSize: 32, inputSize: 1, ...more });

  test.each([
    ['ano', 'native', 30, 3],
    ['art-dio', 'extension', 207, 1],
    ['bms-can', 'extension', 246, 1],
    ['delta-robot', 'extension', 207, 1],
    ['gd2040', 'extension', 98, 1],
    ['gosuncn', 'extension', 210, 1],
    ['lock-board', 'extension', 18, 4],
    ['modbus-ascii', 'native', 238, 1],
    ['modbus-rtu', 'native', 207, 1],
    ['motion-platform', 'extension', 249, 1],
    ['referee-2018', 'extension', 93, 1],
    ['referee-2021', 'native', 93, 1],
    ['rrc', 'extension', 217, 1],
    ['rwh743', 'extension', 70, 1],
    ['sentry-vision', 'extension', 7, 7],
    ['ugv-chassis', 'extension', 16, 4],
    ['yd2037', 'extension', 98, 1],
  ])('%s is %s, holds %i octets in a frame, and needs %i for 67', (carrier, kind, capacity, toSlave) => {
    expect(facts(carrier)).toMatchObject({ id: carrier, kind, capacity, frames: { toSlave, toMaster: 1 } });
    expect(facts(carrier).warnings[0]).toMatch(/^No stock device speaks FSoE/);
  });

  test('the round trip follows the speed of the line', () => {
    // A write of 9 registers and its reply, then a read: 27 + 8 + 8 + 23 octets, and four silences of 3.5.
    expect(facts('modbus-rtu', { outputSize: 1 }).roundTripMs).toBe(83.33);
    expect(
      facts('modbus-rtu', { outputSize: 1, link: 'serial:x?baudRate=19200&parity=even' }).roundTripMs,
    ).toBe(45.83);
    expect(facts('modbus-rtu', { link: 'tcp://:1' })).toMatchObject({ roundTripMs: 0, baudRate: undefined });
    // 11 and 3 CAN frames: 88 and 24 data octets, and 47 bits for each frame.
    expect(facts('bms-can').roundTripMs).toBe(3.1);
  });

  test('warns of what the device does with carrier traffic, and of a timeout that the cycle cannot meet', () => {
    expect(facts('ugv-chassis').warnings.join()).toMatch(/keeps it moving/);
    expect(facts('lock-board', { cycleMs: 30 }).warnings.join()).toMatch(/raise replyTimeoutMs/);
    expect(facts('lock-board', { cycleMs: 10 }).warnings.join()).not.toMatch(/replyTimeoutMs/);
  });

  test('plain UDP holds one connection', () => {
    expect(facts(undefined)).toMatchObject({ id: 'plain', kind: 'plain', warnings: [] });
    expect(() => facts(undefined, { connections: 2 })).toThrow(/use a port for each, or a carrier/);
  });
});
