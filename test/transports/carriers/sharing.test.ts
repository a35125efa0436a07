import { describe, expect, test } from 'vitest';
import { protocolById } from '../../../src/codecs/index.js';
import { fromHex, toHex } from '../../../src/support/hex.js';
import { attachCarrier } from '../../../src/transports/carriers/carrier.js';
import { CHOICES, Pair, Rig } from './rig.js';

const raw = (id, code, data, direction, header = {}) =>
  protocolById(id).encodeRaw({ ...header, code, data }, { direction });
const both = (id, out, back, header) => [
  raw(id, ...out, 'to-device', header),
  raw(id, ...back, 'from-device', header),
];
const modbus = (id) => both(id, [3, '00000001'], [3, '021234'], { unit: 1 });
const zeros = (length) => '00'.repeat(length);

/** A request of each protocol, and a reply. */
const MESSAGES = {
  ...Object.fromEntries(
    ['art-dio', 'delta-robot', 'gd2040', 'modbus-ascii', 'modbus-rtu', 'yd2037'].map((id) => [
      id,
      modbus(id),
    ]),
  ),
  ano: both('ano', [0xe1, '0a00'], [0xf1, '0102']),
  'bms-can': [fromHex('80 06 06 05 00 10 22 05'), fromHex('00 06 4f 05 00 00 00 00')],
  gosuncn: both('gosuncn', [0x7303, ''], [0x7303, zeros(30)]),
  'lock-board': both('lock-board', [0xc000, zeros(13)], [0xc100, zeros(14)]),
  'motion-platform': Array(2).fill(new TextEncoder().encode('@A3:5,3,20,0#')),
  'referee-2018': both('referee-2018', [0x0100, zeros(13)], [0x0002, '01']),
  'referee-2021': both('referee-2021', [0x0301, '000203000400aa'], [0x0301, '000204000300bb']),
  rrc: both('rrc', [1, '01010001000100'], [6, '0101']),
  rwh743: Array(2).fill(raw('rwh743', 0x77, zeros(4), 'to-device')),
  'sentry-vision': both('sentry-vision', [1, zeros(14)], [0x11, zeros(14)]),
  'ugv-chassis': both('ugv-chassis', [2, ''], [1, '']),
};

describe.each(CHOICES.filter(({ carrier }) => carrier))('$name', (choice) => {
  test('ordinary messages pass both ways beside two connections, and see nothing of them', () => {
    const rig = new Rig({ ...choice, connections: 2, patience: 2 });
    const [request, reply] = MESSAGES[choice.carrier];
    const [requestId, replyId] = choice.carrier === 'bms-can' ? [0x52d, 0x080] : [];
    const heard = { master: [], slave: [] };
    rig.master.ordinary.onData((octets, canId) => heard.master.push([toHex(octets), canId]));
    rig.slave.ordinary.onData((octets, canId) => {
      heard.slave.push([toHex(octets), canId]);
      rig.slave.ordinary.send(reply, { canId: replyId });
    });
    rig.exchange();
    for (let i = 0; i < 4; i++) expect(rig.master.ordinary.send(request, { canId: requestId })).toBe(true);
    while (heard.master.length < 4 && rig.nowMs < 60_000) rig.exchange();
    expect(heard).toEqual({
      slave: Array(4).fill([toHex(request), requestId]),
      master: Array(4).fill([toHex(reply), replyId]),
    });
    expect(rig.faults).toEqual([]);
  });
});

function record(rig) {
  const sent = [];
  rig.line.tap = (transmission) => (sent.push(transmission), transmission.octets);
  return sent;
}

describe('on a half-duplex bus', () => {
  test.each([
    ['modbus-rtu', (3.5 * 10) / 9.6],
    ['delta-robot', (3.5 * 11) / 9.6],
    ['modbus-ascii', 0],
    ['lock-board', 0],
  ])('%s never has two speakers, and keeps its silences', (carrier, silenceMs) => {
    const rig = new Rig({ carrier, size: 32, connections: 2, patience: 3, cycleMs: 1 });
    const sent = record(rig);
    rig.slave.ordinary.onData(() => rig.slave.ordinary.send(MESSAGES[carrier][1]));
    for (let i = 0; i < 3; i++) {
      rig.master.ordinary.send(MESSAGES[carrier][0]);
      rig.exchange();
    }
    expect(sent.map(({ from }) => from)).toEqual(sent.map((_, i) => i % 2));
    expect(
      Math.min(...sent.slice(1).map(({ startMs }, i) => startMs - sent[i].endMs)),
    ).toBeGreaterThanOrEqual(silenceMs);
  });

  test('a device that does not answer holds the bus for deviceTimeoutMs, and is not asked again', () => {
    const rig = new Rig({
      carrier: 'modbus-rtu',
      patience: 2,
      cycleMs: 1,
      carrierOptions: { deviceTimeoutMs: 70 },
    });
    const sent = record(rig);
    rig.master.ordinary.send(MESSAGES['modbus-rtu'][0]);
    rig.exchange();
    const asked = sent.flatMap(({ octets }, i) => (octets[0] === 1 ? [i] : []));
    expect(asked).toHaveLength(1);
    expect(sent[asked[0] + 1].startMs - sent[asked[0]].endMs).toBeCloseTo(70.5, 0);
  });

  test.each(['modbus-rtu', 'lock-board'])(
    '%s: a dead slave is reported once, and does not stop the others',
    (carrier) => {
      const rig = new Rig({ carrier, connections: 2, patience: 2 });
      rig.exchange();
      const dead = rig.pairs.pop();
      void dead.ports.slave.close();
      rig.exchange(5);
      expect(rig.faults).toEqual([]);
      expect(rig.events).toEqual(['memory: channel 1 gave no answer in 50 ms']);
    },
  );

  test.each(['modbus-rtu', 'modbus-ascii', 'lock-board', 'bms-can'])(
    '%s: two slaves share one line',
    (carrier) => {
      const rig = new Rig({ carrier, connections: 2 });
      // The second slave gets a carrier of its own, which hears all that the first one sends.
      const [, line] = rig.line.ends;
      const listeners = [];
      const drop = {
        kind: line.kind,
        baudRate: line.baudRate,
        up: true,
        send: (...what) => line.send(...what),
        onEvent: () => () => {},
        onData: (listener) => (listeners.push(listener), line.onData(listener)),
      };
      rig.line.tap = ({ from, octets, canId }) => (from === 1 && listeners[0](octets, canId), octets);
      const settings = { outputSize: 4, inputSize: 4, channel: 1, watchdogMs: rig.watchdogMs };
      const { ports } = rig.pairs.pop();
      void ports.slave.close();
      rig.pairs.push(
        new Pair(
          { ...ports, slave: attachCarrier(drop, { carrier, role: 'slave' }).port(settings) },
          settings,
        ),
      );
      rig.exchange(4);
      expect(rig.faults).toEqual([]);
    },
  );
});

describe('a line that echoes', () => {
  /** Each end hears its own octets, too. */
  function echoing(options) {
    const rig = new Rig({ ...options, patience: 2 });
    const listeners = rig.line.ends.map(() => []);
    const ends = rig.line.ends.map((end, i) => ({
      kind: end.kind,
      baudRate: end.baudRate,
      up: true,
      onEvent: () => () => {},
      send: (parts, how) => (parts.forEach((part) => listeners[i][0](part, how.canId)), end.send(parts, how)),
      onData: (listener) => (listeners[i].push(listener), end.onData(listener)),
    }));
    void Promise.all([rig.master.close(), rig.slave.close()]);
    [rig.master, rig.slave] = ['master', 'slave'].map((role, i) =>
      attachCarrier(ends[i], { ...options, role }),
    );
    const settings = { outputSize: 4, inputSize: 4, watchdogMs: rig.watchdogMs };
    rig.pairs = [new Pair({ master: rig.master.port(settings), slave: rig.slave.port(settings) }, settings)];
    return rig;
  }

  test.each(CHOICES.filter(({ name }) => name !== 'plain datagrams'))(
    '$name does not take its own PDU for the answer',
    (choice) => {
      const rig = echoing(choice);
      rig.exchange(2);
      expect(rig.faults).toEqual([]);
    },
  );

  test('with the echo setting, a Modbus write is not taken for its own reply', () => {
    const rig = echoing({ carrier: 'modbus-rtu', carrierOptions: { echo: true } });
    const heard = [];
    rig.master.ordinary.onData((octets) => heard.push(octets));
    rig.master.ordinary.send(raw('modbus-rtu', 6, '00010002', 'to-device', { unit: 1 }));
    rig.exchange(2);
    expect(heard).toEqual([]);
  });
});

describe('rate limits', () => {
  test('referee-2021 sends 10 frames a second in all', () => {
    const rig = new Rig({ carrier: 'referee-2021', connections: 2, patience: 2 });
    const sent = record(rig);
    for (let i = 0; i < 10; i++) rig.master.ordinary.send(MESSAGES['referee-2021'][0]);
    rig.exchange(2);
    const starts = sent.filter(({ from }) => from === 0).map(({ startMs }) => startMs);
    expect(Math.min(...starts.slice(1).map((startMs, i) => startMs - starts[i]))).toBe(100);
  });

  test('a node that changes its PDU in every cycle gets no further ahead of the line than one PDU', () => {
    const rig = new Rig({ carrier: 'rrc', baudRate: 9600, cycleMs: 1 });
    const sent = record(rig);
    const { master, slave } = rig.pairs.pop().ports;
    for (let i = 0; i < 250; i++) {
      rig.step();
      master.send(new Uint8Array(11).fill(i), rig.nowMs);
    }
    expect(sent.at(-1).endMs).toBeLessThanOrEqual(rig.nowMs + 25);
    expect(slave.receive(rig.nowMs)[0]).toBeGreaterThanOrEqual(200);
  });

  test('ordinary messages are bounded, and refused on a plain datagram link', () => {
    const { ordinary } = new Rig({ carrier: 'rrc' }).master;
    expect(Array.from({ length: 20 }, () => ordinary.send(MESSAGES.rrc[0])).filter(Boolean)).toHaveLength(16);
    expect(new Rig({}).master.ordinary.send(MESSAGES.rrc[0])).toBe(false);
  });
});
