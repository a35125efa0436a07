import { FsoeError, mustBe } from '../../support/error.js';

/** One named setting, which may come as text (a URL, a flag) or as a value (code, a configuration). */
export interface Setting<T> {
  readonly expected: string;
  read(value: unknown): T | undefined;
}

export type Settings<Table> = {
  readonly [Name in keyof Table]?: Table[Name] extends Setting<infer T> ? T : never;
};

export function whole(min: number, max: number): Setting<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    read(value) {
      const number = typeof value === 'string' && /^(\d+|0x[\da-f]+)$/i.test(value) ? Number(value) : value;
      const fits = typeof number === 'number' && Number.isInteger(number) && number >= min && number <= max;
      return fits ? number : undefined;
    },
  };
}

export function choice<const T extends string | number | boolean>(...choices: T[]): Setting<T> {
  return {
    expected: `one of ${choices.join(', ')}`,
    read: (value) => choices.find((candidate) => candidate === value || String(candidate) === value),
  };
}

export function flag(): Setting<boolean> {
  return choice(true, false);
}

/** Refuses what is unknown, repeated or out of range: a mistyped setting must not fall back to a default. */
export function readSettings<Table extends Record<string, Setting<unknown>>>(
  table: Table,
  given: Iterable<readonly [string, unknown]>,
  owner: string,
): Settings<Table> {
  const settings: Record<string, unknown> = {};
  for (const [field, value] of given) {
    if (value === undefined) continue;
    if (!Object.hasOwn(table, field)) {
      const known = Object.keys(table).join(', ');
      const message = `${owner} has no setting ${JSON.stringify(field)}; it has ${known || 'none'}`;
      throw new FsoeError('INVALID_OPTION', message, { field, expected: known });
    }
    if (field in settings) throw new FsoeError('INVALID_OPTION', `${field} is given twice`, { field });
    settings[field] = table[field].read(value);
    if (settings[field] === undefined) throw mustBe('INVALID_OPTION', field, table[field].expected, value);
  }
  return settings as Settings<Table>;
}
