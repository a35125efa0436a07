import type { FaultName } from './types.js';

// The commands of ETG.5100 table 5.
export const PROCESS_DATA = 0x36;
export const RESET = 0x2a;
export const SESSION = 0x4e;
export const CONNECTION = 0x64;
export const PARAMETER = 0x52;
export const FAIL_SAFE_DATA = 0x08;

const COMMANDS = [PROCESS_DATA, RESET, SESSION, CONNECTION, PARAMETER, FAIL_SAFE_DATA];

export function isCommand(octet: number): boolean {
  return COMMANDS.includes(octet);
}

/** The error codes of table 28. */
export const CODE = {
  LOCAL_RESET: 0,
  INVALID_CMD: 1,
  UNKNOWN_CMD: 2,
  INVALID_CONNID: 3,
  INVALID_CRC: 4,
  WD_EXPIRED: 5,
  INVALID_ADDRESS: 6,
  INVALID_DATA: 7,
  INVALID_COMMPARALEN: 8,
  INVALID_COMPARA: 9,
  INVALID_USERPARALEN: 10,
  INVALID_USERPARA: 11,
} as const;

export const FIRST_DEVICE_SPECIFIC_CODE = 0x80;

export function faultName(code: number): FaultName {
  if (code >= FIRST_DEVICE_SPECIFIC_CODE) return 'DEVICE_SPECIFIC';
  return (Object.keys(CODE) as (keyof typeof CODE)[]).find((name) => CODE[name] === code) ?? 'RESERVED';
}

/** Table 18: the communication parameters are the watchdog time alone. */
export const COMMUNICATION_PARAMETER_SIZE = 2;

/** Table 18: two lengths and the watchdog time come before the application parameters. */
export const PARAMETER_HEADER_SIZE = 6;

/** 16-bit values as they travel: low octet first. */
export function wordsToOctets(...words: number[]): Uint8Array {
  return Uint8Array.from(words.flatMap((word) => [word & 0xff, word >> 8]));
}

export function wordAt(octets: Uint8Array, offset: number): number {
  return octets[offset] | (octets[offset + 1] << 8);
}
