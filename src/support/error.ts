// The class lives in the engine, which imports nothing. Folders that may not import the engine take it from here.
export { FsoeError, mustBe, type FsoeErrorCode, type FsoeErrorFacts } from '../fsoe/error.js';

/** The message of whatever was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
