import { existsSync } from 'node:fs';
import { FsoeError } from './error.js';
import { writeOutput } from './files.js';

/** As `writeOutput`, for a file that people go on to edit: one that exists is replaced only by `force`. */
export async function writeNewFile(file: string, content: string, force = false): Promise<void> {
  if (!force && file !== '-' && existsSync(file)) {
    throw new FsoeError('INVALID_OPTION', `${file} exists; add --force to replace it`, { file });
  }
  await writeOutput(file, content);
}
