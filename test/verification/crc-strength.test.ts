import { describe, expect, it } from 'vitest';
import { COMMAND_SWAP, checkCrc, strengthOf } from '../../verification/crc-strength.js';
import { ENGINE, makePair } from '../helpers/pair.js';

/** The CRC of a data pattern by long division, with the three zero octets. */
function remainderOf(pattern) {
  let rest = BigInt(pattern) << 40n;
  for (let bit = 55n; bit >= 16n; bit--) if ((rest >> bit) & 1n) rest ^= 0x139b7n << (bit - 16n);
  return Number(rest);
}

const weightOf = (number) => number.toString(2).replaceAll('0', '').length;

describe('the strength of the CRC', () => {
  it.each([
    [8, 4, '3.43e-12'],
    [16, 12, '9.74e-12'],
  ])('for %i data bits', (bits, lightest, residual) => {
    const strength = strengthOf(bits);
    const weights = new Array(bits + 17).fill(0);
    for (let error = 1; error < 2 ** bits; error++)
      weights[weightOf(error) + weightOf(remainderOf(error))] += 1;

    expect(strength.weights).toEqual(weights);
    expect([strength.hammingDistance, weights[6]]).toEqual([6, lightest]);
    expect(strength.residual.toExponential(2)).toBe(residual);
    expect(strengthOf(bits, undefined, COMMAND_SWAP).hammingDistance).toBe(10);
    expect(checkCrc(bits).passed).toBe(true);
  });

  it('is real: the engine takes a PDU with the right six bits flipped', () => {
    let error = 1;
    while (weightOf(error) + weightOf(remainderOf(error)) > 6) error += 1;
    const { master, slave, now } = makePair(ENGINE, { outputSize: 1, inputSize: 1 }).connect();
    master.cycle(slave.pdu, now);
    const flips = [0, error, remainderOf(error) & 0xff, remainderOf(error) >> 8, 0, 0];
    const corrupted = master.pdu.map((octet, i) => octet ^ flips[i]);
    expect(slave.cycle(corrupted, now)).toBe('DATA_OK1');
    expect(slave.outputs[0]).toBe(error);
  });

  it('fails a weak checksum, with the figure of the closed formula', () => {
    const copy = ([, low, high = 0]) => low + 256 * high;
    const { hammingDistance, residual } = strengthOf(16, copy);
    expect(hammingDistance).toBe(2);
    expect(residual).toBeCloseTo((0.99 ** 2 + 0.01 ** 2) ** 16 - 0.99 ** 32, 12);
    expect(checkCrc(16, copy).passed).toBe(false);
  });
});
