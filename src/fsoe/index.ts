export { FsoeError, type FsoeErrorCode, type FsoeErrorFacts } from './error.js';
export { Master } from './master.js';
export { pduLength } from './pdu.js';
export { Slave } from './slave.js';
export { sraCrc } from './sra-crc.js';
export type * from './types.js';
