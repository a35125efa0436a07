export { FsoeError, type FsoeErrorCode } from './error.js';
export type * from './types.js';
