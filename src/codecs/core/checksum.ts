/** A check value over `octets` from `start` up to, but not including, `end`. */
export type Checksum = (octets: Uint8Array, start: number, end: number) => number;

export interface CrcParameters {
  readonly width: 8 | 16;
  /** In the usual notation, highest term first, even if the CRC is reflected. */
  readonly polynomial: number;
  readonly initial: number;
  readonly reflected: boolean;
}

/** A table-driven CRC. Given the CRC of the octets before `start`, it carries on from there. */
export function crc({
  width,
  polynomial,
  initial,
  reflected,
}: CrcParameters): (octets: Uint8Array, start: number, end: number, before?: number) => number {
  const mask = 2 ** width - 1;
  const shift = width - 8;
  const mirror = (value: number, bits: number): number => {
    let mirrored = 0;
    for (let i = 0; i < bits; i++) mirrored = (mirrored << 1) | ((value >> i) & 1);
    return mirrored;
  };
  const remainder = (octet: number): number => {
    let value = octet << shift;
    for (let i = 0; i < 8; i++) value = ((value << 1) ^ (value >> (width - 1) ? polynomial : 0)) & mask;
    return value;
  };
  const table = Uint16Array.from({ length: 256 }, (_, octet) =>
    reflected ? mirror(remainder(mirror(octet, 8)), width) : remainder(octet),
  );
  const first = reflected ? mirror(initial, width) : initial;

  return (octets, start, end, before = first) => {
    let value = before;
    if (reflected) for (let i = start; i < end; i++) value = (value >> 8) ^ table[(value ^ octets[i]) & 0xff];
    else
      for (let i = start; i < end; i++) value = ((value << 8) & mask) ^ table[(value >> shift) ^ octets[i]];
    return value;
  };
}

export const crc16Modbus = crc({ width: 16, polynomial: 0x8005, initial: 0xffff, reflected: true });

/** The sum of the octets, modulo 256. */
export const sum8: Checksum = (octets, start, end) => {
  let sum = 0;
  for (let i = start; i < end; i++) sum += octets[i];
  return sum & 0xff;
};
