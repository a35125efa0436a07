// The flags that decode and encode share.
import { type Command, Option } from 'commander';
import {
  type CodecOptions,
  DIRECTIONS,
  type Direction,
  type Protocol,
  checkOptions,
} from '../../codecs/core/index.js';
import { protocolById } from '../../codecs/registry.js';
import { FsoeError, mustBe } from '../../support/error.js';

export interface CodecFlags {
  readonly protocol: string;
  readonly direction?: Direction;
  readonly set?: string[];
  readonly json?: boolean;
}

export function addCodecFlags(command: Command, direction: string): Command {
  return command
    .requiredOption('--protocol <id>', 'the protocol; `fsoe protocols` lists them')
    .addOption(new Option('--direction <direction>', direction).choices(DIRECTIONS))
    .option(
      '--set <name=value>',
      "one of the protocol's settings, such as version=1.0; may be repeated",
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    );
}

/** Splits each `name=value`, and refuses a name that comes twice. */
export function readPairs(pairs: readonly string[], what: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const pair of pairs) {
    const at = pair.indexOf('=');
    if (at < 1) throw mustBe('INVALID_OPTION', what, 'written as name=value', pair);
    const field = pair.slice(0, at);
    if (values.has(field)) throw new FsoeError('INVALID_OPTION', `${field} is given twice`, { field });
    values.set(field, pair.slice(at + 1));
  }
  return values;
}

/** A decimal or `0x` number. Anything else stays text, for the check of its field to refuse by name. */
export function numberOrText(text: string): number | string {
  return /^([-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|0x[0-9a-f]+)$/i.test(text) ? Number(text) : text;
}

export function codecFrom(flags: CodecFlags): { protocol: Protocol; options: CodecOptions } {
  const protocol = protocolById(flags.protocol);
  const declared = new Map(Object.entries(protocol.definition.settings ?? {}));
  const settings = [...readPairs(flags.set ?? [], 'a setting')].map(([name, text]) => {
    const setting = declared.get(name);
    if (!setting)
      throw mustBe(
        'INVALID_OPTION',
        `a setting of ${protocol.id}`,
        declared.size > 0 ? `one of ${[...declared.keys()].join(', ')}` : 'left out, as it has none',
        name,
      );
    const value = 'values' in setting ? setting.values.find((each) => String(each) === text) : undefined;
    return [name, value ?? numberOrText(text)] as const;
  });
  const options = { ...Object.fromEntries(settings), direction: flags.direction };
  checkOptions(protocol.definition, options);
  return { protocol, options };
}
