import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../src/support/hex.js';
import { Reassembler, fragmentsOf, pduRoomIn } from '../../../src/transports/carriers/fragments.js';
import { Lane } from '../../../src/transports/carriers/lane.js';
import { Mailbox } from '../../../src/transports/carriers/mailbox.js';
import { pack, unpack } from '../../../src/transports/carriers/packing.js';

describe('packing', () => {
  test.each([
    ['ff', 'low', '7f40'],
    ['aa55', 'low', '551520'],
    ['0001', 'high', '8080a0'],
    ['ffffffffffffff', 'low', '7f7f7f7f7f7f7f7f'],
  ])('%s, %s, is %s', (octets, packing, packed) => {
    expect(toHex(pack(fromHex(octets), packing))).toBe(packed);
  });

  test('unpacks to the same octets', () => {
    fc.assert(
      fc.property(
        fc.uint8Array({ maxLength: 300, size: 'max' }),
        fc.constantFrom('low', 'high'),
        (octets, packing) => {
          expect(unpack(pack(octets, packing))).toEqual(octets);
        },
      ),
    );
  });

  test('67 octets become 77', () => expect(pack(new Uint8Array(67), 'low')).toHaveLength(77));
});

const cut = (pdu, sequence, capacity = 12) =>
  fragmentsOf(pdu, { channel: 2, sender: 'slave', sequence }, capacity);
const filled = (octet, length = 67) => new Uint8Array(length).fill(octet);

describe('fragments', () => {
  test('hold channel, sender, sequence number, index and length', () => {
    const [first, second] = cut(fromHex('2a 00 c4 2d 00 00'), 0x123, 8).map((fragment) => toHex(fragment));
    expect(first).toBe('2b0024062a00c42d');
    expect(second).toMatch(/^2b010000..$/);
  });

  test.each([8, 12, 132, 133, 134, 255])(
    'of %i octets: one holds exactly the stated PDU length',
    (capacity) => {
      expect(cut(filled(1, pduRoomIn(capacity)), 0, capacity)).toHaveLength(1);
      expect(cut(filled(1, pduRoomIn(capacity) + 1), 0, capacity)).toHaveLength(2);
    },
  );

  test('come together in any order', () => {
    const pdus = fc.uint8Array({ maxLength: 1532, size: 'max' });
    fc.assert(
      fc.property(
        pdus,
        fc.nat(2047),
        fc.integer({ min: 8, max: 255 }),
        fc.gen(),
        (pdu, sequence, capacity, draw) => {
          const all = cut(pdu, sequence, capacity);
          const reassembler = new Reassembler();
          const results = draw(fc.shuffledSubarray, all, { minLength: all.length }).map((each) =>
            reassembler.add(each),
          );
          expect(results.pop()).toEqual({ sequence, pdu });
          expect(results.filter(Boolean)).toEqual([]);
        },
      ),
      { numRuns: 40 },
    );
  });

  test.each([0, 3, 6])('losing fragment %i drops that PDU and no more', (lost) => {
    const reassembler = new Reassembler();
    const heard = (fragments) => fragments.flatMap((each) => reassembler.add(each)?.pdu[0] ?? []);
    expect(heard(cut(filled(1), 1).toSpliced(lost, 1))).toEqual([]);
    for (let i = 2; i < 20; i++) expect(heard(cut(filled(i), i))).toEqual([i]);
  });

  test("another PDU's fragment in their midst is not mixed in", () => {
    const reassembler = new Reassembler();
    const heard = (fragments) => fragments.flatMap((each) => reassembler.add(each) ?? []);
    expect(heard(cut(filled(2), 2).toSpliced(3, 0, cut(filled(1), 1)[3]))).toEqual([
      { sequence: 2, pdu: filled(2) },
    ]);
    // Eight PDUs apart the labels are equal, and the CRC tells.
    expect(heard(cut(filled(3), 11).with(3, cut(filled(9), 3)[3]))).toEqual([]);
    expect(heard(cut(filled(3), 11))).toEqual([{ sequence: 11, pdu: filled(3) }]);
  });

  test('no garbage throws, or keeps out the next PDU and its repeat', () => {
    fc.assert(
      fc.property(
        fc.array(fc.uint8Array({ maxLength: 14 }).map((octets) => octets.fill(0x29, 0, 1))),
        (garbage) => {
          const reassembler = new Reassembler();
          for (const fragment of garbage) reassembler.add(fragment);
          const heard = [...cut(filled(7), 1), ...cut(filled(7), 1)].flatMap(
            (each) => reassembler.add(each) ?? [],
          );
          expect(heard.at(-1)).toEqual({ sequence: 1, pdu: filled(7) });
        },
      ),
      { seed: 1 },
    );
  });
});

describe('the order of PDUs', () => {
  const lane = () => {
    const it = new Lane({ channel: 2, role: 'master', capacity: 40, outputSize: 1, inputSize: 1 });
    return (sequence, nowMs) => {
      it.hear(cut(filled(sequence & 0xff, 6), sequence, 40)[0], nowMs);
      return it.mailbox.take()[0];
    };
  };

  test('an older one never overtakes, however late or often it comes between the repeats', () => {
    const hear = lane();
    expect([
      hear(200, 0),
      hear(199, 1),
      hear(199, 2),
      hear(199, 3),
      hear(200, 4),
      hear(5, 900),
      hear(200, 901),
      hear(5, 2000),
    ]).toEqual(Array(8).fill(200));
  });

  test('the numbers come round', () => {
    const hear = lane();
    expect([hear(2047, 0), hear(0, 1), hear(2047, 2), hear(1, 3)]).toEqual([0xff, 0, 0, 1]);
  });

  test('a restarted partner is taken up at its second PDU after 100 ms', () => {
    const hear = lane();
    expect([hear(200, 0), hear(0, 150), hear(0, 151), hear(1, 152)]).toEqual([200, 200, 0, 1]);
  });
});

test('a PDU of the wrong length is shown once, and hides no good one', () => {
  const mailbox = new Mailbox(6);
  expect(mailbox.take()).toBeUndefined();
  mailbox.put(filled(1, 6));
  mailbox.put(filled(2, 7));
  expect([mailbox.take(), mailbox.take(), mailbox.take()]).toEqual([
    filled(1, 6),
    filled(2, 7),
    filled(1, 6),
  ]);
});
