import type { Line } from './link.js';
import type { LinkAddress, SerialSettings } from './url.js';

/** A CAN frame with an 11-bit identifier, without its data and stuff bits, and with the space after it. */
const CAN_FRAME_BITS = 47;
/** An slcan line with 8 data octets: 22 characters of 10 bits. */
const SLCAN_LINE_BITS = 220;

/** What a device's document prescribes, for a URL that does not say. */
export interface LineDefaults extends Pick<SerialSettings, 'baudRate' | 'parity' | 'stopBits'> {
  /** Of a `memory:` link. */
  readonly kind?: Line['kind'];
}

export function serialSettingsOf(
  settings: SerialSettings,
  { baudRate = 115_200, parity, stopBits }: LineDefaults,
): SerialSettings & { baudRate: number } {
  return { baudRate, parity, stopBits, ...settings };
}

export function octetBitsOf({ dataBits = 8, parity = 'none', stopBits = 1 }: SerialSettings): number {
  return 1 + dataBits + (parity === 'none' ? 0 : 1) + stopBits;
}

export const DEFAULT_BIT_RATE = 500_000;

/** The kind and speed of the link that an address names. */
export function lineOf({ scheme, settings }: LinkAddress, defaults: LineDefaults): Line {
  switch (scheme) {
    case 'udp':
      return { kind: 'datagram', baudRate: settings.baudRate };
    case 'tcp':
      return { kind: 'stream', baudRate: settings.baudRate };
    case 'memory':
      return { kind: settings.kind ?? defaults.kind ?? 'datagram' };
    case 'serial': {
      const serial = serialSettingsOf(settings, defaults);
      return { kind: 'stream', baudRate: serial.baudRate, octetBits: octetBitsOf(serial) };
    }
    case 'socketcan':
      return { kind: 'can', baudRate: settings.bitRate ?? DEFAULT_BIT_RATE };
    case 'slcan': {
      // The adapter's serial side may be slower than its bus.
      const throughSerial =
        (serialSettingsOf(settings, {}).baudRate * (CAN_FRAME_BITS + 64)) / SLCAN_LINE_BITS;
      return {
        kind: 'can',
        baudRate: Math.min(settings.bitRate ?? DEFAULT_BIT_RATE, Math.floor(throughSerial)),
      };
    }
  }
}

/** How long an octet occupies the line; 0 if its speed is not known. */
export function octetTimeMs({ kind, baudRate, octetBits = 10 }: Line): number {
  return baudRate ? (1000 * (kind === 'can' ? 8 : octetBits)) / baudRate : 0;
}

export function wireTimeMs(line: Line, parts: readonly Uint8Array[]): number {
  const overhead = line.kind === 'can' ? CAN_FRAME_BITS / 8 : 0;
  return octetTimeMs(line) * parts.reduce((octets, { length }) => octets + overhead + length, 0);
}
