/* The headers between a captured packet and its payload: link layer, VLAN tags, IP and UDP. */
import type { Packet } from './packet.js';

const IPV4 = 0x0800;
const IPV6 = 0x86dd;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const UDP = 17;
const UDP_HEADER_SIZE = 8;

/** In a source address as one number: the bit that the first EtherCAT device sets. */
export const RETURNED_BIT = 0x02 * 2 ** 40;

interface LinkHeader {
  readonly size: number;
  /** Where the EtherType and the source address are. Without them, IP follows. */
  readonly type?: number;
  readonly source?: number;
}

const ethernet = (after: number): LinkHeader => ({ size: after + 14, type: after + 12, source: after + 6 });

/** By their LINKTYPE_ value. */
export const LINK_TYPES: ReadonlyMap<number, LinkHeader> = new Map([
  [0, { size: 4 }], // NULL
  [1, ethernet(0)],
  [101, { size: 0 }], // RAW
  [108, { size: 4 }], // LOOP
  [113, { size: 16, type: 14, source: 6 }], // LINUX_SLL
  [228, { size: 0 }], // IPV4
  [229, { size: 0 }], // IPV6
  [240, ethernet(4)], // NETANALYZER
  [241, ethernet(12)], // NETANALYZER_TRANSPARENT
  [274, ethernet(8)], // ETHERNET_MPACKET
  [276, { size: 20, type: 0, source: 12 }], // LINUX_SLL2
]);

const bigWord = (octets: Uint8Array, at: number): number => (octets[at] << 8) | octets[at + 1];

/** Reads one packet after another without allocating. */
export class Layers {
  /** 0 if the packet has none that can be read. */
  etherType = 0;
  sourceAddress = 0;
  isUdp = false;
  sourcePort = 0;
  destinationPort = 0;
  /** Whether the UDP payload is longer than what was captured of it. */
  isCut = false;
  /** The payload: that of UDP if `isUdp`, or else that of the link layer. */
  start = 0;
  end = 0;
  #hostsAt = 0;

  read({ linkType, octets, start, end }: Pick<Packet, 'linkType' | 'octets' | 'start' | 'end'>): void {
    const header = LINK_TYPES.get(linkType);
    this.etherType = this.sourceAddress = 0;
    this.isUdp = false;
    if (!header || start + header.size >= end) return;
    let at = start + header.size;
    let etherType = octets[at] >> 4 === 6 ? IPV6 : IPV4;
    if (header.type !== undefined) etherType = bigWord(octets, start + header.type);
    for (; VLAN_TAGS.includes(etherType) && at + 4 <= end; at += 4) etherType = bigWord(octets, at + 2);
    if (header.source !== undefined) {
      for (let i = 0; i < 6; i++)
        this.sourceAddress = 256 * this.sourceAddress + octets[start + header.source + i];
    }
    this.etherType = etherType;
    this.start = at;
    this.end = end;

    // A fragment is passed over.
    if (etherType === IPV4 && octets[at + 9] === UDP && (bigWord(octets, at + 6) & 0x3fff) === 0) {
      this.#hostsAt = at + 12;
      this.#readUdp(octets, at + 4 * Math.max(5, octets[at] & 0x0f));
    } else if (etherType === IPV6 && octets[at + 6] === UDP) {
      this.#hostsAt = at + 8;
      this.#readUdp(octets, at + 40);
    }
  }

  /** The IP addresses of a UDP packet. */
  hosts(octets: Uint8Array): [source: string, destination: string] {
    const at = this.#hostsAt;
    if (this.etherType === IPV4) {
      const text = (i: number): string => `${octets[i]}.${octets[i + 1]}.${octets[i + 2]}.${octets[i + 3]}`;
      return [text(at), text(at + 4)];
    }
    const text = (from: number): string =>
      Array.from({ length: 8 }, (_, i) => bigWord(octets, from + 2 * i).toString(16))
        .join(':')
        .replace(/(^|:)0(:0)+(:|$)/, '::');
    return [text(at), text(at + 16)];
  }

  #readUdp(octets: Uint8Array, at: number): void {
    if (at + UDP_HEADER_SIZE > this.end) return;
    const end = at + Math.max(UDP_HEADER_SIZE, bigWord(octets, at + 4));
    this.isUdp = true;
    this.sourcePort = bigWord(octets, at);
    this.destinationPort = bigWord(octets, at + 2);
    this.isCut = end > this.end;
    this.start = at + UDP_HEADER_SIZE;
    this.end = Math.min(end, this.end);
  }
}
