import { FsoeError, messageOf } from './error.js';

/** Loads an optional package when it is first needed, or says which one is missing and what for. */
export async function loadOptional<T>(name: string, purpose: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const reason = messageOf(cause).split('\n')[0];
    const message = `${purpose} needs the optional package ${name}; add it with "npm install ${name}" (${reason})`;
    throw new FsoeError('MISSING_DEPENDENCY', message, { expected: name, cause });
  }
}
