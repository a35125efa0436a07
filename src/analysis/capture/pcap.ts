// The pcap format (draft-ietf-opsawg-pcap): a file header, then a header and the octets of each packet.
import { viewOf } from '../../support/octets.js';
import { MAX_PACKET_SIZE, damaged, type Packet, type RecordFormat } from './packet.js';

const FILE_HEADER_SIZE = 24;
const RECORD_HEADER_SIZE = 16;
const MICROSECOND_MAGIC = 0xa1b2c3d4;

const VARIANTS: ReadonlyMap<number, { nanosecondsPerTick: number; headerSize: number }> = new Map([
  [MICROSECOND_MAGIC, { nanosecondsPerTick: 1000, headerSize: RECORD_HEADER_SIZE }],
  [0xa1b23c4d, { nanosecondsPerTick: 1, headerSize: RECORD_HEADER_SIZE }],
  // The "modified" format, which some routers still write.
  [0xa1b2cd34, { nanosecondsPerTick: 1000, headerSize: RECORD_HEADER_SIZE + 8 }],
]);

/** The format of a file that starts with these four octets, if it is pcap. */
export function pcapFormat(start: DataView, file: string): RecordFormat | undefined {
  const little = VARIANTS.has(start.getUint32(0, true));
  const variant = VARIANTS.get(start.getUint32(0, little));
  if (!variant) return undefined;
  const { nanosecondsPerTick, headerSize } = variant;
  let linkType = 0;

  return {
    name: 'pcap',
    headSize: RECORD_HEADER_SIZE,
    lengthOf(view: DataView, at: number, offset: number): number {
      if (offset === 0) return FILE_HEADER_SIZE;
      const captured = view.getUint32(at + 8, little);
      if (captured <= MAX_PACKET_SIZE) return headerSize + captured;
      throw damaged(file, offset + 8, "a packet's length", captured, `at most ${MAX_PACKET_SIZE}`);
    },
    read(view: DataView, at: number, length: number, offset: number, packet: Packet): boolean {
      if (offset === 0) {
        // The upper bits tell of a frame check sequence.
        linkType = view.getUint32(at + 20, little) & 0xffff;
        return false;
      }
      packet.seconds = view.getUint32(at, little);
      packet.nanoseconds = view.getUint32(at + 4, little) * nanosecondsPerTick;
      packet.linkType = linkType;
      packet.start = at + headerSize;
      packet.end = at + length;
      packet.originalLength = view.getUint32(at + 12, little);
      return true;
    },
  };
}

/** The start of a little-endian pcap file of Ethernet packets, with times in microseconds. */
export function pcapFileHeader(): Uint8Array {
  const header = new Uint8Array(FILE_HEADER_SIZE);
  const view = viewOf(header);
  [MICROSECOND_MAGIC, 0x0004_0002, 0, 0, MAX_PACKET_SIZE, 1].forEach((word, i) =>
    view.setUint32(4 * i, word, true),
  );
  return header;
}

/** A packet for the file that {@link pcapFileHeader} starts. `atMs` counts from 1970. */
export function pcapRecord(atMs: number, packet: Uint8Array): Uint8Array {
  const record = new Uint8Array(RECORD_HEADER_SIZE + packet.length);
  const view = viewOf(record);
  const microseconds = Math.round(atMs * 1000);
  const words = [Math.floor(microseconds / 1e6), microseconds % 1e6, packet.length, packet.length];
  words.forEach((word, i) => view.setUint32(4 * i, word, true));
  record.set(packet, RECORD_HEADER_SIZE);
  return record;
}
