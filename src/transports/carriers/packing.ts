/**
 * Seven bits to an octet, first bit first, so that no octet of a payload can start a frame. Low packing clears
 * bit 7 of every octet, and high packing sets it.
 */
export type Packing = 'low' | 'high';

const topBitOf = (packing: Packing | undefined): number => (packing === 'high' ? 0x80 : 0);

/** How many octets fit into `size` packed ones. */
export const unpackedSize = (size: number): number => Math.floor((7 * size) / 8);

const packedSize = (size: number): number => Math.ceil((8 * size) / 7);

export function pack(octets: Uint8Array, packing: Packing): Uint8Array {
  return new Uint8Array(packedSize(octets.length)).map((_, i) => {
    const at = (7 * i) >> 3;
    const pair = (octets[at] << 8) | (octets[at + 1] ?? 0);
    return ((pair >> (9 - ((7 * i) & 7))) & 0x7f) | topBitOf(packing);
  });
}

export function unpack(packed: Uint8Array): Uint8Array {
  return new Uint8Array(unpackedSize(packed.length)).map((_, i) => {
    const at = Math.floor((8 * i) / 7);
    const pair = ((packed[at] & 0x7f) << 7) | (packed[at + 1] & 0x7f);
    return pair >> (6 - ((8 * i) % 7));
  });
}

/** Packs, if asked to, and then adds padding until `fits` accepts the size. */
export function fill(
  octets: Uint8Array,
  packing: Packing | undefined,
  fits: (size: number) => boolean,
): Uint8Array {
  const packed = packing ? pack(octets, packing) : octets;
  let size = packed.length;
  while (!fits(size)) size++;
  const filled = new Uint8Array(size).fill(topBitOf(packing));
  filled.set(packed);
  return filled;
}
