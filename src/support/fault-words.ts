import type { Fault, FaultName } from '../fsoe/types.js';
import { messageOf } from './error.js';
import { hexNumber } from './hex.js';

/** The error codes of ETG.5100 table 28, for people. */
export const FAULT_WORDS: Readonly<Record<FaultName, string>> = {
  LOCAL_RESET: 'a restart, with no error',
  INVALID_CMD: 'a command that does not belong in this state',
  UNKNOWN_CMD: 'a command that does not exist',
  INVALID_CONNID: 'a wrong connection ID',
  INVALID_CRC: 'a wrong CRC',
  WD_EXPIRED: 'no valid PDU within the watchdog time',
  INVALID_ADDRESS: 'a wrong slave address',
  INVALID_DATA: 'an echo that differs from what was sent',
  INVALID_COMMPARALEN: 'communication parameters of the wrong length',
  INVALID_COMPARA: 'a refused watchdog time',
  INVALID_USERPARALEN: 'application parameters of the wrong length',
  INVALID_USERPARA: 'refused application parameters',
  DEVICE_SPECIFIC: "parameters refused with the device's own code",
  RESERVED: 'a code that the standard does not define',
};

/** "the slave reset the connection in Data: a wrong CRC (INVALID_CRC, code 4)" */
export function describeFault({
  by,
  code,
  name,
  state,
  cause,
}: Pick<Fault, 'by' | 'code' | 'name' | 'state' | 'cause'>): string {
  const why = cause === undefined ? FAULT_WORDS[name] : `the application failed: ${messageOf(cause)}`;
  return `the ${by} reset the connection in ${state}: ${why} (${name}, code ${code < 0x80 ? code : hexNumber(code, 2)})`;
}
