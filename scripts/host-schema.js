// Writes the JSON Schema of the host's configuration. Run it after a build, whenever the zod schema changes.
import { writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { jsonSchema } from '../dist/src/host/config/schema.js';

const file = `${import.meta.dirname}/../docs/host-config.schema.json`;
const options = { ...(await resolveConfig(file)), parser: 'json' };
writeFileSync(file, await format(JSON.stringify(jsonSchema()), options));
