import { describe, expect, test } from 'vitest';
import { protocols } from '../../../src/codecs/index.js';
import { concatOctets } from '../../../src/support/octets.js';
import { Random } from '../../../src/support/random.js';
import { CARRIER_IDS } from '../../../src/transports/index.js';
import { CHOICES, Rig } from './rig.js';

/** Loses, damages or adds to about one transmission in 25. */
function noise(kind, damaging, counts) {
  const random = new Random(5);
  const harms = [() => undefined];
  if (damaging) {
    harms.push(
      (octets, at) => octets.with(at, octets[at] ^ (1 << random.below(8))),
      (octets, at) => concatOctets([octets.subarray(0, at), octets.subarray(at + 1)]),
    );
  }
  if (kind === 'stream') harms.push((octets) => concatOctets([random.octets(1 + random.below(12)), octets]));
  return ({ octets }) => {
    if (random.below(25) > 0) return octets;
    counts.harmed++;
    return random.pick(harms)(octets, random.below(octets.length));
  };
}

test('every protocol has a carrier', () => {
  expect(CARRIER_IDS).toEqual(protocols.map(({ id }) => id));
});

describe.each(CHOICES)('$name', (choice) => {
  test.each([1, 4, 32])('with noise and loss, %i octets: Data, safe when cut, Data again', (size) => {
    const rig = new Rig({ ...choice, size, patience: 4 });
    const [pair] = rig.pairs;
    const counts = { harmed: 0 };
    // Bare datagrams have no check but UDP's own, which turns damage into loss.
    const noisy = noise(rig.line.ends[0].kind, choice.name !== 'plain datagrams', counts);
    rig.line.tap = noisy;
    rig.exchange(3);
    while (counts.harmed < 8) rig.exchange();
    expect(rig.faults).toEqual([]);

    rig.line.tap = () => undefined;
    expect(rig.until(() => pair.safe)).toBeLessThanOrEqual(rig.watchdogMs + rig.facts.leastWatchdogMs);
    expect(pair.master.lastFault.name).toBe('WD_EXPIRED');
    rig.run(rig.watchdogMs);
    expect(pair.safe).toBe(true);

    rig.line.tap = noisy;
    rig.exchange(2);
    expect([pair.master.state, pair.slave.state]).toEqual(['Data', 'Data']);
  });

  const shapes = [
    { outputSize: 1, inputSize: 1 },
    { outputSize: 32, inputSize: 2, cycleMs: 4 },
    ...(choice.name === 'plain datagrams' ? [] : [{ outputSize: 2, inputSize: 32, connections: 3 }]),
  ];
  test.each(shapes)('one lost frame does not cost the connection at the least watchdog: %o', (shape) => {
    const rig = new Rig({ ...choice, ...shape });
    const random = new Random(9);
    let [countdown, lost] = [-1, 0];
    rig.line.tap = ({ octets }) => (countdown-- === 0 ? void lost++ : octets);
    rig.exchange();
    for (let i = 1; i <= 8; i++) {
      countdown = random.below(24);
      rig.until(() => lost === i);
      rig.exchange();
    }
    expect(rig.faults).toEqual([]);
  });

  test('no exchange is quicker than the least round trip, nor much slower', () => {
    const rig = new Rig({ ...choice, size: 32, cycleMs: 0.25 });
    const { master } = rig.pairs[0];
    const nextPdu = () => {
      const pdu = Buffer.from(master.pdu);
      return rig.until(() => !pdu.equals(master.pdu));
    };
    nextPdu();
    nextPdu();
    const meanMs = (nextPdu() + nextPdu() + nextPdu()) / 3;
    expect(meanMs).toBeGreaterThanOrEqual(rig.facts.roundTripMs);
    expect(meanMs).toBeLessThanOrEqual(1.3 * rig.facts.roundTripMs + 2);
  });

  test('carries the largest PDU', () => {
    const rig = new Rig({ ...choice, size: 740, cycleMs: choice.name === 'referee-2021' ? 50 : 10 });
    rig.exchange();
    expect(rig.faults).toEqual([]);
  });
});

test.each(['gosuncn', 'motion-platform', 'rwh743', 'sentry-vision'])(
  '%s: late datagrams do not cost the connection',
  (carrier) => {
    const rig = new Rig({ carrier, link: 'udp://:1', size: 32, patience: 6 });
    const random = new Random(3);
    const history = [[], []];
    let late = 0;
    rig.line.tap = ({ from, octets }) => {
      history[from].push(octets);
      if (random.below(8) > 0) return octets;
      late++;
      return random.pick(history[from].slice(-200));
    };
    while (late < 100) rig.exchange();
    expect(rig.faults).toEqual([]);
  },
);
