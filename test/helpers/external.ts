import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

const folder = process.env.FSOE_EXTERNAL_DATA;
if (folder && !existsSync(folder))
  throw new Error(`FSOE_EXTERNAL_DATA names ${folder}, which does not exist`);

/** Whether the standard, traces and vendor files are there. They belong to their publishers and do not ship. */
export const hasExternalData = Boolean(folder);

export const externalPath = (...parts) => resolve(folder ?? '.', ...parts);
