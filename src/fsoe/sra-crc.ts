import { mustBe } from './error.js';

const POLYNOMIAL = 0x814141ab;

/**
 * The optional CRC over a device's safety-related application parameters (ETG.5120), which is CRC-32Q.
 * It travels as an application parameter, low octet first. Give an earlier result as `start` to go on from it.
 */
export function sraCrc(octets: Uint8Array, start = 0): number {
  if (!(octets instanceof Uint8Array)) throw mustBe('INVALID_VALUE', 'octets', 'a Uint8Array', octets);
  let crc = start;
  for (const octet of octets) {
    crc ^= octet << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ POLYNOMIAL : crc << 1;
  }
  return crc >>> 0;
}
